package io.harena.core.internal.arena;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.tuple;

import io.harena.core.ArenaExhaustedException;
import io.harena.core.MemorySource;
import io.harena.core.internal.budget.BudgetNode;
import io.harena.core.internal.budget.Refusal;
import org.junit.jupiter.api.Test;

class AccountTest {
  private static final long MIB = 1 << 20;

  @Test
  void aResizeWhoseCopiesPassTheLimitIsRefusedForItsSize() {
    Account account = new Account(BudgetNode.root("a", 8 * MIB), MemorySource.system(), leak -> {});

    assertThatThrownBy(() -> account.requireRoomToMove(4 * MIB, 6 * MIB))
        .isInstanceOf(ArenaExhaustedException.class)
        .hasMessageContaining("cannot allocate " + 6 * MIB);
    assertThat(account.ledger.lastRefusals())
        .extracting(Refusal::cause, Refusal::bytes)
        .containsExactly(tuple(Refusal.Cause.SIZE, 10 * MIB));
  }
}
