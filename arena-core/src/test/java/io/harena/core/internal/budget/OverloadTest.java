package io.harena.core.internal.budget;

import static io.harena.core.internal.budget.Suspect.State.BLOCKED;
import static io.harena.core.internal.budget.Suspect.State.BUSY;
import static io.harena.core.internal.budget.Suspect.State.CLOSING;
import static io.harena.core.internal.budget.Suspect.State.DRAINING;
import static io.harena.core.internal.budget.Suspect.State.PAUSED;
import static io.harena.core.internal.budget.Suspect.State.STALLED;
import static org.assertj.core.api.Assertions.assertThat;

import io.harena.core.internal.budget.Overload.Lineup;
import io.harena.core.internal.budget.Suspect.State;
import java.lang.reflect.Proxy;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.logging.Logger;
import org.junit.jupiter.api.Test;

class OverloadTest {
  private static final long MIB = 1 << 20;
  private static final long LIMIT = 64 * MIB;

  private static Suspect holding(long mebibytes, State state) {
    return new Suspect(mebibytes * MIB, state, () -> {});
  }

  /** The mark is at 40 MiB. */
  private static List<Suspect> choose(List<Suspect> suspects, long excess, boolean room) {
    return new Lineup(LIMIT).add(suspects, 0.625, room).choose(40 * MIB + excess);
  }

  private static List<Long> chosen(long excess, Suspect... suspects) {
    return choose(List.of(suspects), excess * MIB, true).stream()
        .map(each -> each.bytes() / MIB)
        .toList();
  }

  @Test
  void closesTheBiggestStalledAndNoMoreThanWillDo() {
    assertThat(
            chosen(
                10,
                holding(2, STALLED),
                holding(20, BUSY),
                holding(7, STALLED),
                holding(15, DRAINING),
                holding(4, STALLED)))
        .containsExactly(7L, 4L);
  }

  @Test
  void countsWhatIsOnItsWayBack() {
    assertThat(chosen(10, holding(11, CLOSING), holding(7, STALLED))).isEmpty();
  }

  @Test
  void sparesWhoMayBeWaitingForASlowReader() {
    assertThat(chosen(10, holding(9, BLOCKED), holding(2, STALLED))).containsExactly(2L, 9L);
    assertThat(chosen(10, holding(9, BLOCKED), holding(1, DRAINING))).isEmpty();
  }

  @Test
  void aPausedUploadWaitsForASlowReaderWhileThereIsRoom() {
    List<Suspect> both = List.of(holding(45, DRAINING), holding(1, PAUSED));
    assertThat(choose(both, 10 * MIB, true)).isEmpty();
    assertThat(choose(both, 10 * MIB, false)).containsExactly(both.get(1));
    assertThat(chosen(10, holding(3, DRAINING), holding(8, PAUSED), holding(7, PAUSED)))
        .containsExactly(8L);
  }

  @Test
  void receiversOfOneBroadcastAreNotClosedOneAtATime() {
    assertThat(choose(Collections.nCopies(100, holding(50, STALLED)), 10 * MIB, true)).hasSize(21);
  }

  @Test
  void briefPeaksDoNotAddUpButBriefDipsAreForgiven() {
    Ledger limit = BudgetNode.root("limit", 100).ledger;
    long[] used = {0};
    limit.tryCharge(100);
    limit.attach(
        (Reclaimable)
            Proxy.newProxyInstance(
                getClass().getClassLoader(),
                new Class<?>[] {Reclaimable.class},
                (proxy, method, arguments) -> used[0]));
    Watch watch = new Watch(limit, 0.75, 0.6, 50, new Unseen());
    for (long now = 0; now < 1000; now++) {
      used[0] = now % 40 < 10 ? 80 : 0;
      watch.update(now);
      assertThat(watch.isOverdue()).isFalse();
    }
    for (long now = 1000; now < 2000; now++) {
      used[0] = now % 40 < 35 ? 80 : 0;
      watch.update(now);
      assertThat((watch.isOverdue() && watch.isLasting()) || now < 1200).isTrue();
    }
    assertThat(watch.isHopeless()).isFalse();
  }

  private static final class Unseen implements Watch.Connections {
    @Override
    public boolean isEmpty() {
      return false;
    }

    @Override
    public List<Suspect> survey() {
      return List.of();
    }
  }

  @Test
  void closesThoseWhoHoldLittleOnlyWhileTheyAreACrowd() {
    Suspect little = new Suspect(4096, STALLED, () -> {});
    assertThat(choose(Collections.nCopies(1000, little), 10 * MIB, true)).isEmpty();
    assertThat(choose(Collections.nCopies(9000, little), 10 * MIB - 1, true)).hasSize(2560);
  }

  @Test
  void theLogCountsAllAndKeepsTheLatest() {
    ShedLog log = new ShedLog();
    Logger logger = Logger.getLogger("io.harena");
    List<String> lines = new ArrayList<>();
    logger.setFilter(line -> !lines.add(line.getMessage()));
    try {
      for (int i = 1; i <= 100; i++) {
        log.add("peer " + i, i * 1000L, ShedLog.Cause.SHORTAGE);
      }
    } finally {
      logger.setFilter(null);
    }
    assertThat(log.total()).isEqualTo(100);
    assertThat(log.newestFirst())
        .hasSize(20)
        .first()
        .extracting("connection")
        .isEqualTo("peer 100");
    assertThat(lines).hasSize(20).first().asString().contains("(peer 1) that held 1000 bytes");
  }
}
