package io.harena.bench;

import static io.harena.bench.Churn.scatter;
import static io.harena.bench.Contender.ADAPTIVE;

import io.harena.bench.Loop.Operation;
import io.harena.concurrent.ArenaOptions;
import io.harena.concurrent.ConcurrentSlotArena;
import io.harena.concurrent.ConcurrentSlotOptions;
import io.harena.core.Block;
import io.harena.core.SlotArena;
import io.harena.core.SlotOptions;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.LongStream;

/** The slot arenas on records of four longs, and the region heap on recorded malloc calls. */
final class Slots {
  private static final int RECORD_BYTES = 32;
  private static final int LIVE = 1_000_000;

  private record Value(long first, long second, long third, long fourth) {}

  static void run(Lab lab) throws IOException {
    Contender slots = Contender.of("Harena SlotArena", "slots");
    Contender concurrent = Contender.of("Harena ConcurrentSlotArena", "concurrent");
    Scores pair =
        lab.run(Row.offPage("record pair", Loop.of(Slots::pair)), slots, concurrent, ADAPTIVE);
    pair.noGarbage(slots, concurrent);
    pair.compare("SlotArena pair", 4, slots, ADAPTIVE);
    pair.compare("ConcurrentSlotArena pair", 1, concurrent, ADAPTIVE);

    Contender map = Contender.of("ConcurrentHashMap", "map");
    Row.Work churn = Loop.of(peer -> peer.equals("map") ? inMap() : inSlots());
    Scores million =
        lab.run(Row.onPage("remove, insert, get: a million live", churn), concurrent, map);
    million.noGarbage(concurrent);
    million.compare("Remove, insert and get among a million concurrent slots", 2, concurrent, map);

    Contender heap = Contender.of("Harena heap", "heap").tuned();
    Contender malloc = Contender.of("malloc", "malloc").tuned();
    for (Path file : lab.dataFiles("malloc-traces", "*.trace")) {
      Row row = Row.offPage("heap, " + file.getFileName(), Trace.replay(file.toString()));
      Scores scores = lab.run(row, heap, malloc);
      scores.compare(row.name(), 1, heap, malloc);
      scores.noGarbage(heap);
      if (lab.wants(row, heap)) {
        scores.atLeast(row.name() + ": live at peak / span", new Trace(file).packing(), 0.9);
      }
    }
  }

  /** Insert a record, write a long, remove it. Netty does the same with a buffer of that size. */
  private static Operation pair(String peer) {
    Block view = Block.create();
    if (peer.equals("adaptive")) {
      return HandleSuites.pair(peer, RECORD_BYTES);
    } else if (peer.equals("concurrent")) {
      ConcurrentSlotArena arena = concurrentSlots();
      return step -> arena.remove(arena.insert(view, Slots::fill)) ? 1 : 0;
    }
    SlotOptions options = SlotOptions.ofSize(RECORD_BYTES).withCapacity(1 << 20);
    SlotArena arena = Table.service().slots("bench", options, ArenaOptions.defaults());
    return step -> {
      long handle = arena.allocate(view);
      view.putLong(0, step);
      arena.free(handle);
      return 0;
    };
  }

  private static void fill(Block record) {
    record.putLong(0, RECORD_BYTES);
  }

  private static ConcurrentSlotArena concurrentSlots() {
    ArenaOptions limit = ArenaOptions.defaults().withLimit(2L * LIVE * RECORD_BYTES);
    return Table.service()
        .concurrentSlots("bench", ConcurrentSlotOptions.ofSize(RECORD_BYTES), limit);
  }

  /** Remove a record at random, insert one, and read another, which pins and releases it. */
  private static Operation inSlots() {
    ConcurrentSlotArena arena = concurrentSlots();
    Block view = Block.create();
    long[] keys = LongStream.range(0, LIVE).map(i -> arena.insert(view, Slots::fill)).toArray();
    return step -> {
      int victim = scatter(step, LIVE);
      arena.remove(keys[victim]);
      keys[victim] = arena.insert(view, Slots::fill);
      long key = keys[scatter(~step, LIVE)];
      if (!arena.get(key, view)) {
        throw new IllegalStateException("a live record is missing");
      }
      long first = view.getLong(0);
      arena.release(key);
      return first;
    };
  }

  /** The same in a presized map under rising keys, which never collide until they wrap. */
  private static Operation inMap() {
    Map<Long, Value> map = new ConcurrentHashMap<>(2 * LIVE);
    long[] keys = LongStream.range(0, LIVE).toArray();
    LongStream.of(keys).forEach(key -> map.put(key, new Value(key, 0, 0, 0)));
    return step -> {
      int victim = scatter(step, LIVE);
      map.remove(keys[victim]);
      keys[victim] = LIVE + step;
      map.put(keys[victim], new Value(step, 0, 0, 0));
      return Objects.requireNonNull(map.get(keys[scatter(~step, LIVE)])).first;
    };
  }
}
