package io.harena.core.internal.overload;

import static io.harena.core.internal.overload.Suspect.State.BLOCKED;
import static io.harena.core.internal.overload.Suspect.State.BUSY;
import static io.harena.core.internal.overload.Suspect.State.CLOSING;
import static io.harena.core.internal.overload.Suspect.State.DRAINING;
import static io.harena.core.internal.overload.Suspect.State.STALLED;
import static org.assertj.core.api.Assertions.assertThat;

import io.harena.core.internal.overload.Suspect.State;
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

  private static List<Long> chosen(long excess, Suspect... suspects) {
    return Overload.choose(List.of(suspects), excess * MIB, LIMIT).stream()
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
  void closesThoseWhoHoldLittleOnlyWhileTheyAreACrowd() {
    Suspect little = new Suspect(4096, STALLED, () -> {});
    assertThat(Overload.choose(Collections.nCopies(1000, little), 10 * MIB, LIMIT)).isEmpty();
    assertThat(Overload.choose(Collections.nCopies(9000, little), 10 * MIB - 1, LIMIT))
        .hasSize(2560);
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
