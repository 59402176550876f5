package io.harena.core.internal.budget;

import static org.assertj.core.api.Assertions.assertThat;

import io.harena.core.Registration;
import io.harena.core.internal.budget.Callbacks.Branch;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class LedgerTest {
  private static final long LIMIT = 1000;

  /** An arena of nothing but a count of free bytes. */
  private static final class Holder implements Reclaimable {
    final BudgetNode budget;
    final Ledger ledger;
    final AtomicLong free = new AtomicLong();
    final AtomicLong released = new AtomicLong();
    long reserved;
    boolean unfinished;

    Holder(BudgetNode parent, long guarantee) {
      budget = parent.child("holder", LIMIT, guarantee);
      ledger = budget.ledger;
      ledger.attach(this);
    }

    void reserve(long bytes) {
      reserved = bytes;
      ledger.reservationChanged();
    }

    @Override
    public synchronized long releaseFreeMemory(boolean ownRequest) {
      long bytes = free.getAndSet(0);
      released.addAndGet(bytes);
      return bytes;
    }

    @Override
    public boolean needsAnotherSweep() {
      return unfinished;
    }

    @Override
    public long releaseAllFreeMemory() {
      return 0;
    }

    @Override
    public long releaseIdleMemory() {
      return 0;
    }

    @Override
    public long reservedBytes() {
      return reserved;
    }

    @Override
    public long usedBytes() {
      return 0;
    }

    @Override
    public long activity() {
      return 0;
    }
  }

  private final BudgetNode root = BudgetNode.root("root", LIMIT);
  private final BudgetNode group = root.child("group", LIMIT, 0);
  private final Holder requester = new Holder(root, 0);
  private final Holder other = new Holder(group, 0);

  private long sweep() {
    return root.ledger.releaseFreeMemoryFor(requester.ledger);
  }

  /** The cache is emptied just after the sweep, so by the end no pause would help. */
  @Test
  void aSearchThatWentWithoutACacheLooksAgainBeforeItRefuses() {
    Holder holder = new Holder(root, 0);
    holder.unfinished = true;
    Reclaim.Pool searches = new Reclaim.Pool(root.callbacks, holder.ledger, () -> root.ledger);
    try (Reclaim search = searches.begin(10, 10)) {
      long served =
          search.retry(
              () -> {
                holder.free.set(10);
                return holder.released.get();
              });
      assertThat(served).isEqualTo(10);
    }
  }

  @Test
  void aSweptArenaIsLeftAloneUntilItStirs() {
    sweep();
    other.free.set(7);
    assertThat(sweep()).isZero();

    other.ledger.stir();
    assertThat(sweep()).isEqualTo(7);
  }

  @Test
  void anArenaThatAsksForAnotherSweepGetsItWithoutAStir() {
    other.unfinished = true;
    sweep();
    other.free.set(7);
    assertThat(sweep()).isEqualTo(7);
  }

  @Test
  void aMissedStirHasEveryArenaSweptOnce() {
    sweep();
    other.free.set(7);
    root.ledger.stirMissed = true;
    assertThat(sweep()).isEqualTo(7);

    other.free.set(7);
    assertThat(sweep()).isZero();
  }

  @Test
  void noRacingSweepHidesAStir() {
    CompletableFuture<Void> stirring =
        CompletableFuture.runAsync(
            () -> {
              for (int i = 1; i <= 100_000; i++) {
                other.free.incrementAndGet();
                other.ledger.stir();
                sweep();
                assertThat(other.released).hasValue(i);
              }
            });
    while (!stirring.isDone()) {
      sweep();
    }
    stirring.join();
  }

  private void assertCeiling(Holder holder, long bytes) {
    assertThat(holder.ledger.couldHold(bytes)).isTrue();
    assertThat(holder.ledger.couldHold(bytes + 1)).isFalse();
  }

  @Test
  void theCeilingFollowsOthersGuaranteesAndWhatTheyHoldOfTheirReservations() {
    Holder guaranteed = new Holder(group, 100);
    assertCeiling(requester, 900);
    assertCeiling(guaranteed, 1000);

    other.reserve(300);
    other.ledger.tryCharge(200);
    assertCeiling(requester, 700);
    other.ledger.tryCharge(200);
    assertCeiling(requester, 600);
    assertCeiling(other, 900);

    guaranteed.ledger.tryCharge(150);
    guaranteed.reserve(150);
    assertCeiling(requester, 550);
    other.reserve(0);
    assertCeiling(requester, 850);

    guaranteed.budget.close();
    assertCeiling(requester, 1000);
    guaranteed.ledger.credit(150);
    assertCeiling(requester, 1000);
  }

  private List<Ledger> branchesBelowRoot() {
    Branch top = root.callbacks.branchOf(root.ledger);
    return Stream.iterate(top == null ? null : top.firstBelow, Objects::nonNull, each -> each.next)
        .map(branch -> branch.budget)
        .toList();
  }

  @Test
  void theTreeOfCallbacksHasTheBudgetsThatLeadToOneOldestFirst() {
    Holder youngest = new Holder(root, 0);
    new Holder(root, 0);
    List<Registration> registrations =
        Stream.of(youngest, other, requester)
            .map(holder -> holder.budget.onReclaim("none", (bytes, attempt) -> 0))
            .toList();
    assertThat(branchesBelowRoot())
        .containsExactly(group.ledger, requester.ledger, youngest.ledger);

    registrations.get(2).close();
    assertThat(branchesBelowRoot()).containsExactly(group.ledger, youngest.ledger);
    youngest.budget.close();
    requester.budget.onReclaim("none", (bytes, attempt) -> 0);
    registrations.get(1).close();
    assertThat(branchesBelowRoot()).containsExactly(requester.ledger);

    requester.budget.close();
    assertThat(root.callbacks.branchOf(root.ledger)).isNull();
  }
}
