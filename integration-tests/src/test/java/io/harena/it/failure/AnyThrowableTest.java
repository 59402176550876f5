package io.harena.it.failure;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.harena.concurrent.ArenaOptions;
import io.harena.concurrent.ArenaService;
import io.harena.concurrent.BucketAllocator;
import io.harena.concurrent.ConcurrentSlotArena;
import io.harena.core.Block;
import io.harena.core.HeapOptions;
import io.harena.core.RegionHeap;
import io.harena.core.Registration;
import io.harena.core.SlotArena;
import io.harena.core.SlotOptions;
import io.harena.it.Kind;
import io.harena.it.Subject;
import io.harena.testing.ChildJvm;
import io.harena.testing.Parallel;
import java.io.IOException;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.LongStream;
import org.agrona.LangUtil;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Whatever a callback or the JVM throws, the service goes on working. */
class AnyThrowableTest {
  private static final int MIB = 1 << 20;

  private static ArenaService.Builder builder() {
    return ArenaService.builder().limit(256 * MIB).onLeak(leak -> {});
  }

  private static void throwChecked() {
    LangUtil.rethrowUnchecked(new IOException("as a Kotlin lambda can"));
  }

  @Test
  void aFillerThatThrowsACheckedExceptionInsertsNothing() {
    try (ArenaService service = builder().build()) {
      ConcurrentSlotArena records = service.concurrentSlots("records", 64);
      assertThatThrownBy(() -> records.insert(Block.create(), record -> throwChecked()))
          .isInstanceOf(IOException.class);
      records.trim();
      assertThat(records.stats().heldBytes()).isZero();
    }
  }

  @Test
  void aHookThatThrowsACheckedExceptionDoesNotStopClose() {
    ArenaService service = builder().build();
    AtomicInteger released = new AtomicInteger();
    SlotOptions options =
        SlotOptions.ofSize(8)
            .withReleaseHook(
                (view, handle) -> {
                  released.incrementAndGet();
                  throwChecked();
                });
    SlotArena files = service.slots("files", options, ArenaOptions.defaults());
    files.allocate();
    files.allocate();
    service.buckets("later").allocate(MIB);
    assertThatThrownBy(service::close).isInstanceOf(IOException.class);
    assertThat(released).hasValue(2);
    assertThat(service.budget().heldBytes()).isZero();
  }

  static final class FailingListener {
    public static void main(String[] args) {
      AtomicBoolean told = new AtomicBoolean();
      ArenaService service =
          builder()
              .idleTimeout(Duration.ofMillis(50))
              .onLeak(
                  leak -> {
                    told.set(true);
                    throw new AssertionError("the listener failed");
                  })
              .build();
      BucketAllocator arena = service.buckets("a");
      arena.allocateOwned(100);
      await()
          .until(
              () -> {
                System.gc();
                return told.get();
              });
      arena.free(arena.allocate(MIB));
      await().until(() -> service.budget().heldBytes() == 0);
    }
  }

  @Test
  void housekeepingOutlivesAnErrorFromAListener() throws Exception {
    assertThat(ChildJvm.run(FailingListener.class)).contains("the listener failed");
  }

  /**
   * Each level allocates as the stack unwinds from an overflow, so every depth near the end is met.
   */
  static final class Overflows {
    private static final int[] SIZES = {64, 40_000, 300_000, 5 * MIB};

    public static void main(String[] args) throws Exception {
      for (Kind kind : List.of(Kind.BUCKETS, Kind.GUARDS, Kind.CONCURRENT_BUMP)) {
        ArenaService service = builder().limit(1L << 40).manualHousekeeping().build();
        Subject subject = kind.open(service, 0);
        for (int size : SIZES) {
          use(service, subject, size); // So that no class is first loaded at the end of the stack.
          Thread deep = new Thread(null, () -> descend(service, subject, size), "deep", 200 << 10);
          deep.start();
          deep.join();
          use(service, subject, size);
        }
        service.close();
        assertThat(service.budget().heldBytes()).as("%s", kind).isZero();
      }
    }

    private static void use(ArenaService service, Subject subject, int size) {
      subject.allocate(size).free();
      service.trim();
    }

    @SuppressWarnings("InfiniteRecursion")
    private static void descend(ArenaService service, Subject subject, int size) {
      try {
        descend(service, subject, size);
      } catch (StackOverflowError deeper) {
        use(service, subject, size);
      }
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"-Xint", "-Xbatch"})
  void caughtStackOverflowsLeaveNoLockHeldAndNoBudgetWrong(String mode) throws Exception {
    assertThat(ChildJvm.run(Overflows.class, mode)).isEmpty();
  }

  static final class FreeWithNoHeap {
    public static void main(String[] args) throws Exception {
      BucketAllocator arena = builder().manualHousekeeping().build().buckets("a");
      long[] handles = new long[1000];
      Parallel.run(
          1,
          thread -> {
            arena.free(arena.allocate(64));
            arena.trim();
            Arrays.setAll(handles, i -> arena.allocate(64));
          });
      arena.trim();
      Ballast.fillHeap(1024);
      for (int i = 0; i < 20; i++) {
        arena.free(handles[i]);
      }
      Ballast.chain = null;
      LongStream.of(handles).skip(20).forEach(arena::free);
      arena.trim();
      assertThat(arena.stats().heldBytes()).isZero();
    }
  }

  @Test
  void aFreeThatFindsTheHeapFullLosesNoSlot() throws Exception {
    assertThat(ChildJvm.run(FreeWithNoHeap.class, "-Xmx16m", "-XX:+UseSerialGC")).isEmpty();
  }

  /** The 128th region lengthens every table. The heap comes back a little at a time. */
  static final class RegionWithNoHeap {
    private static final byte[][] ROOM = new byte[1024][1024];

    public static void main(String[] args) {
      ArenaService service = builder().manualHousekeeping().build();
      RegionHeap heap =
          service.heap(
              "a", HeapOptions.growingRegions(64 << 10, 64 << 10), ArenaOptions.defaults());
      long[] handles = new long[128];
      Arrays.setAll(handles, i -> i < 127 ? heap.allocate(64 << 10) : RegionHeap.NONE);
      Ballast.fillHeap(1);
      int failures = 0;
      while (handles[127] == RegionHeap.NONE) {
        try {
          handles[127] = heap.allocate(64 << 10);
        } catch (OutOfMemoryError full) {
          ROOM[failures++] = null;
        }
      }
      Ballast.chain = null;
      assertThat(failures).isPositive();
      LongStream.of(handles).forEach(heap::free);
      heap.trim();
      assertThat(heap.stats().heldBytes()).isZero();
    }
  }

  @Test
  void aRegionHeapThatFindsTheJavaHeapFullLosesNoChunk() throws Exception {
    String[] exact = {"-Xmx16m", "-XX:+UseSerialGC", "-XX:MarkSweepDeadRatio=0", "-XX:-UseTLAB"};
    assertThat(ChildJvm.run(RegionWithNoHeap.class, exact)).isEmpty();
  }

  private static final class Ballast {
    static Object chain;

    /** Goes on until no array of so many references fits. */
    static void fillHeap(int shortest) {
      for (int length = 1 << 16; length >= shortest; ) {
        try {
          Object[] more = new Object[length];
          more[0] = chain;
          chain = more;
        } catch (OutOfMemoryError full) {
          length /= 2;
        }
      }
    }
  }

  /** The pressure rises, for the first time, at a tick that has just filled the heap. */
  static final class HousekeepingWithNoHeap {
    private static volatile Object[] ballast;
    private static volatile boolean allocated;
    private static volatile boolean full;

    public static void main(String[] args) {
      ArenaService service = builder().limit(4 * MIB).idleTimeout(Duration.ofMillis(10)).build();
      BucketAllocator arena = service.buckets("a");
      service.onReclaim("none", (bytes, attempt) -> 0);
      Registration filling =
          service
              .budget()
              .onPressure(
                  level -> {
                    while (!allocated) { // The pressure rises before that call has returned.
                      Thread.onSpinWait();
                    }
                    fillHeap();
                    full = true;
                  });
      await().until(() -> true);
      long end = System.nanoTime() + 1_500_000_000L;
      LockSupport.parkNanos(1);
      long handle = arena.allocate(3 * MIB);
      allocated = true;
      while (!full || System.nanoTime() < end) {
        LockSupport.parkNanos(1_000_000);
      }
      ballast = null;
      filling.close();

      long calls = service.snapshot().reclaimers().get(0).calls();
      await().until(() -> service.snapshot().reclaimers().get(0).calls() > calls);
      arena.free(handle);
      await().until(() -> service.budget().heldBytes() == 0);
    }

    private static void fillHeap() {
      try {
        while (true) {
          ballast = new Object[] {ballast};
        }
      } catch (OutOfMemoryError full) {
        // As intended.
      }
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"-XX:+UseSerialGC", "-XX:+UseG1GC"})
  void housekeepingOutlivesAFullHeap(String collector) throws Exception {
    assertThat(ChildJvm.run(HousekeepingWithNoHeap.class, "-Xmx16m", collector))
        .doesNotContain("UncaughtExceptionHandler", "Exception in thread");
  }
}
