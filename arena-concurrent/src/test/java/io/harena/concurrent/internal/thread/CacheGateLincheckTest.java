package io.harena.concurrent.internal.thread;

import io.harena.concurrent.internal.Claims;
import io.harena.concurrent.internal.Models;
import org.jetbrains.lincheck.datastructures.Operation;
import org.jetbrains.lincheck.datastructures.Validate;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/**
 * Owner and asker are never inside together. Lincheck's memory is sequentially consistent, which
 * stands in for the handshake; {@code CacheDrainTest} runs the real one. Fails if the owner reads
 * the state before it writes {@code busy}.
 */
@Tag("any-jdk")
public class CacheGateLincheckTest {
  private final CacheGate gate = new CacheGate();
  private final Claims claims = new Claims();

  @Operation(nonParallelGroup = "owner")
  public void use() {
    if (gate.tryEnterAsOwner()) {
      visit();
    } else {
      gate.enterAsOwner();
      drainIfAsked();
      if (gate.isOpen() || gate.tryReopen()) {
        visit();
      }
    }
    gate.exit();
  }

  @Operation(nonParallelGroup = "asker")
  public void askAndDrain() {
    gate.ask(0);
    if (gate.isAsked() && !gate.isBusy()) {
      drainIfAsked();
    }
  }

  private void drainIfAsked() {
    if (gate.tryStartDraining()) {
      visit();
      gate.endDraining(true);
    }
  }

  private void visit() {
    claims.take(1);
    claims.giveUp(1);
  }

  @Validate
  public void ownerGetsItsCacheBack() {
    use();
    claims.require(gate.tryEnterAsOwner(), "the gate stays shut");
    claims.throwFirstFault();
  }

  @Test
  void excludesAndNeverWaits() {
    Models.lockFree(1, 1_500).actorsBefore(0).check(getClass());
  }
}
