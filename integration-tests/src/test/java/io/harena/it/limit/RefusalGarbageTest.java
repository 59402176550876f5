package io.harena.it.limit;

import static io.harena.core.Allocator.NONE;
import static org.assertj.core.api.Assertions.assertThat;

import io.harena.concurrent.ArenaOptions;
import io.harena.concurrent.ArenaService;
import io.harena.concurrent.ConcurrentSlotArena;
import io.harena.concurrent.ConcurrentSlotOptions;
import io.harena.concurrent.ScopePool;
import io.harena.core.Allocator;
import io.harena.core.Block;
import io.harena.core.BumpAllocator;
import io.harena.core.BumpOptions;
import io.harena.core.HeapOptions;
import io.harena.core.MemorySource;
import io.harena.core.SlotArena;
import io.harena.core.SlotOptions;
import io.harena.it.Kind;
import io.harena.it.Piece;
import io.harena.testing.ChildJvm;
import io.harena.testing.Garbage;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiFunction;
import java.util.function.BooleanSupplier;
import jdk.jfr.FlightRecorder;
import org.junit.jupiter.api.Test;

/** A refused {@code tryAllocate} takes no heap. Run in the interpreter, which hides none. */
class RefusalGarbageTest {
  private static final int MIB = 1 << 20;
  private static final int SIZE = 10_000;

  /** What stands in the request's way. */
  private enum Obstacle {
    OWN_LIMIT,
    RESERVED_LIMIT,
    SHARED_LIMIT,
    SOURCE
  }

  private enum Callbacks {
    NONE,
    WITH_NOTHING_TO_GIVE,
    CLAIMING_PROGRESS
  }

  /** Opens an arena, and returns one try at an allocation in it. */
  private interface Opener extends BiFunction<ArenaService, ArenaOptions, BooleanSupplier> {}

  private static Map<String, Opener> kinds() {
    BumpOptions chunks = BumpOptions.defaults();
    HeapOptions regions = HeapOptions.defaults();
    SlotOptions records = SlotOptions.ofSize(SIZE);
    Map<String, Opener> kinds = new LinkedHashMap<>();
    kinds.put("buckets", (s, o) -> tries(s.buckets("a", o), SIZE));
    kinds.put("large slots", (s, o) -> tries(s.buckets("a", o), 5 * MIB));
    kinds.put("local", (s, o) -> tries(s.buckets("a", o).local(), SIZE));
    kinds.put(
        "concurrent slots",
        (s, o) -> tries(s.concurrentSlots("a", ConcurrentSlotOptions.ofSize(SIZE), o)));
    kinds.put("heap", (s, o) -> tries(s.heap("a", regions, o), SIZE));
    kinds.put("locking heap", (s, o) -> tries(s.heap("a", regions.withLocking(), o), SIZE));
    kinds.put(
        "heap in a buffer", (s, o) -> tries(s.heap("a", HeapOptions.inBuffer(buffer()), o), SIZE));
    kinds.put("slots", (s, o) -> tries(s.slots("a", records, o)));
    kinds.put("bounded slots", (s, o) -> tries(s.slots("a", records.withCapacity(3), o)));
    kinds.put("bump", (s, o) -> tries(s.bump("a", chunks, o)));
    kinds.put("bump in a range", (s, o) -> tries(s.bump("a", BumpOptions.contiguous(64 * MIB), o)));
    kinds.put(
        "bump with no range yet",
        (s, o) -> tries(s.bump("a", BumpOptions.contiguous(64 * MIB), o), 8 * MIB));
    kinds.put("bump in a buffer", (s, o) -> tries(s.bump("a", BumpOptions.inBuffer(buffer()), o)));
    kinds.put("concurrent bump", (s, o) -> tries(s.concurrentBump("a", chunks, o)));
    kinds.put(
        "concurrent bump in a buffer",
        (s, o) -> tries(s.concurrentBump("a", BumpOptions.inBuffer(buffer()), o)));
    kinds.put("one guard", (s, o) -> tries(s.scopes("a", chunks, o).open()));
    kinds.put("lasting guards", (s, o) -> tries(s.scopes("a", chunks, o)));
    return kinds;
  }

  private static ByteBuffer buffer() {
    return ByteBuffer.allocateDirect(64 << 10);
  }

  private static BooleanSupplier tries(Allocator arena, int size) {
    return () -> arena.tryAllocate(size) != NONE;
  }

  private static BooleanSupplier tries(SlotArena arena) {
    return () -> arena.tryAllocate() != NONE;
  }

  private static BooleanSupplier tries(ConcurrentSlotArena arena) {
    Block block = Block.create();
    return () -> arena.tryInsert(block, record -> {}) != NONE;
  }

  private static BooleanSupplier tries(BumpAllocator arena) {
    return tries(arena, SIZE);
  }

  private static BooleanSupplier tries(BumpAllocator arena, int size) {
    Block block = Block.create();
    return () -> arena.tryAllocate(size, block);
  }

  private static BooleanSupplier tries(ScopePool pool) {
    for (int i = 0; i < 1000; i++) {
      pool.open().close(); // The first few hundred make the guards that are then reused.
    }
    Block block = Block.create();
    return () -> {
      try (var guard = pool.openLasting()) {
        return guard.tryAllocate(SIZE, block);
      }
    };
  }

  static final class Refusals {
    public static void main(String[] args) {
      if (Boolean.getBoolean("recorder")) {
        FlightRecorder.getFlightRecorder();
        check("recorder", kinds().get("heap"), Obstacle.OWN_LIMIT, Callbacks.WITH_NOTHING_TO_GIVE);
        return;
      }
      kinds()
          .forEach(
              (name, opener) -> {
                for (Obstacle obstacle : Obstacle.values()) {
                  for (Callbacks callbacks : Callbacks.values()) {
                    check(name, opener, obstacle, callbacks);
                  }
                }
              });
    }

    private static void check(String kind, Opener opener, Obstacle obstacle, Callbacks callbacks) {
      try (ArenaService service =
          ArenaService.builder().limit(8 * MIB).manualHousekeeping().onLeak(leak -> {}).build()) {
        List<Piece> neighbours = new ArrayList<>();
        BooleanSupplier attempt = opener.apply(service, optionsFor(obstacle));
        if (obstacle == Obstacle.RESERVED_LIMIT && !kind.endsWith("buffer")) {
          service.arenas().forEach(arena -> arena.reserve(MIB));
        } else if (obstacle == Obstacle.SHARED_LIMIT) {
          for (Kind each : Kind.values()) {
            neighbours.add(each.open(service, SIZE).allocate(SIZE));
          }
        }
        while (attempt.getAsBoolean()) {
          // Fills it.
        }
        if (callbacks != Callbacks.NONE) {
          long answer = callbacks == Callbacks.CLAIMING_PROGRESS ? 1 : 0;
          service.onReclaim("first", (bytes, turn) -> turn < 3 ? answer : 0);
          service.arenas().forEach(arena -> arena.budget().onReclaim("own", (bytes, turn) -> 0));
        }
        long before = service.budget().refusals();
        int[] refused = {0};
        Garbage.assertNoneOnceWarm(() -> refused[0] += attempt.getAsBoolean() ? 0 : 1);
        assertThat(service.budget().refusals() - before).isPositive().isEqualTo(refused[0]);
        neighbours.forEach(Piece::free);
      } catch (AssertionError garbage) {
        System.out.printf("%s, %s, callbacks %s: %s%n", kind, obstacle, callbacks, garbage);
      }
    }

    private static ArenaOptions optionsFor(Obstacle obstacle) {
      ArenaOptions options = ArenaOptions.defaults();
      return switch (obstacle) {
        case OWN_LIMIT, RESERVED_LIMIT -> options.withLimit(MIB);
        case SHARED_LIMIT -> options;
        case SOURCE -> options.withSource(MemorySource.of(ByteBuffer.allocateDirect(MIB)));
      };
    }
  }

  @Test
  void noKindOfArenaMakesAny() throws Exception {
    assertThat(ChildJvm.run(Refusals.class, "-Xint")).isEmpty();
  }

  @Test
  void aFlightRecorderThatIsNotRecordingMakesNoDifference() throws Exception {
    assertThat(ChildJvm.run(Refusals.class, "-XX:-DoEscapeAnalysis", "-Drecorder=true")).isEmpty();
  }
}
