package io.harena.bench;

import io.harena.bench.Lab.Workload;
import io.harena.bench.workload.RecordChurn;
import io.harena.bench.workload.RecordPair;
import java.util.List;

/** The slot arenas and the region heap. */
final class SlotsSuite implements Suite {
  private static final Contender SLOTS = Contender.of("Harena SlotArena", "slots");
  private static final Contender CONCURRENT =
      Contender.of("Harena ConcurrentSlotArena", "concurrent");
  private static final Contender NETTY =
      Contender.of("Netty adaptive", "adaptive", Contender.NO_LEAK_DETECTION).onEventLoop();
  private static final Contender MAP = Contender.of("ConcurrentHashMap", "map");
  private static final List<Contender> BOTH = List.of(SLOTS, CONCURRENT);

  /** "Does not grow", with room for the difference between two runs. */
  private static final double LEVEL = 1.2;

  @Override
  public void run(Lab lab, Report report) throws Exception {
    Timings pair =
        lab.time(Workload.of("record pair", RecordPair.class), List.of(SLOTS, CONCURRENT, NETTY));
    report.atLeast("SlotArena pair: x Netty adaptive", pair.speedup(SLOTS, NETTY), 4);
    report.atLeast(
        "ConcurrentSlotArena pair: x Netty adaptive", pair.speedup(CONCURRENT, NETTY), 1);
    Timings million =
        lab.time(
            Workload.of("remove, insert, get: a million live", RecordChurn.class),
            List.of(CONCURRENT, MAP, SLOTS));
    report.atLeast("ConcurrentSlotArena: x ConcurrentHashMap", million.speedup(CONCURRENT, MAP), 2);

    Timings small = lab.time(inCache("100,000 live", 100_000), BOTH);
    Timings large = lab.time(inCache("10 million live", 10_000_000), BOTH);
    Timings full = lab.time(inCache("100,000 live, 99% full", 100_000).with("fullness", 99), BOTH);
    for (Contender arena : BOTH) {
      report.noGarbage(pair, arena);
      report.noGarbage(million, arena);
      report.atMost(
          arena.label() + ": time at 10 million x at 100,000",
          large.of(arena).nanos() / small.of(arena).nanos(),
          LEVEL);
      report.atMost(
          arena.label() + ": time at 99% full x at half",
          full.of(arena).nanos() / small.of(arena).nanos(),
          LEVEL);
    }
    lab.time(
        Workload.of("remove, insert, get: 10 million live", RecordChurn.class)
            .with("live", 10_000_000),
        BOTH);
    HeapRows.run(lab, report);
  }

  private static Workload inCache(String name, int live) {
    return Workload.of("the same on 1,000 of " + name, RecordChurn.class)
        .with("live", live)
        .with("touched", 1000);
  }
}
