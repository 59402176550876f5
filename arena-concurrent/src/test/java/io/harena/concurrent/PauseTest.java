package io.harena.concurrent;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.harena.core.Allocator;
import io.harena.core.Block;
import io.harena.core.internal.monitor.Monitor;
import io.harena.testing.ChildJvm;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.management.ManagementFactory;
import java.nio.ByteBuffer;
import java.nio.channels.Pipe;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** Counts the safepoints, in a child JVM's log, at which threads were stopped for Harena's sake. */
class PauseTest {
  private static final boolean HAS_HANDSHAKE = Runtime.version().feature() >= 19;
  private static final int MIB = 1 << 20;

  private static long pausesIn(Class<?> program) throws Exception {
    return pausesIn(ChildJvm.run(program, "-Xlog:safepoint"));
  }

  private static long pausesIn(String log) {
    // The others are the collector's and the compilers'.
    return log.lines()
        .filter(line -> line.matches(".*Safepoint \"(Thread|GetAll|Print).*"))
        .count();
  }

  private static ArenaService service(long limit) {
    return ArenaService.builder()
        .limit(limit)
        .idleTimeout(Duration.ofMillis(200))
        .onLeak(leak -> {})
        .build();
  }

  private static List<BucketAllocator> arenas(ArenaService service) {
    return IntStream.range(0, 20).mapToObj(i -> service.buckets("arena-" + i)).toList();
  }

  /** Starts a thread that leaves a slot in its cache of each arena, and then does as it is told. */
  private static void leaveCaches(List<? extends Allocator> arenas, Runnable forEver) {
    CompletableFuture<Void> done = new CompletableFuture<>();
    Thread thread =
        new Thread(
            () -> {
              arenas.forEach(arena -> arena.free(arena.allocate(64)));
              done.complete(null);
              while (true) {
                forEver.run();
              }
            });
    thread.setDaemon(true);
    thread.start();
    done.join();
  }

  private static void blockInNativeCode() {
    try {
      Pipe pipe = Pipe.open();
      pipe.source().read(ByteBuffer.allocate(1));
      pipe.sink().close();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  static final class StackDump {
    public static void main(String[] args) {
      ManagementFactory.getThreadMXBean().getThreadInfo(Thread.currentThread().getId(), 1);
    }
  }

  @Test
  void aPauseShowsInTheLog() throws Exception {
    assertThat(pausesIn(StackDump.class)).isOne();
  }

  static final class IdleThreads {
    public static void main(String[] args) {
      ArenaService service = service(256 * MIB);
      leaveCaches(arenas(service), LockSupport::park);
      leaveCaches(arenas(service), PauseTest::blockInNativeCode);
      await().until(() -> service.budget().heldBytes() == 0);
    }
  }

  @Test
  void housekeepingEmptiesIdleThreadsCachesWithNoPause() throws Exception {
    assertThat(pausesIn(IdleThreads.class)).isZero();
  }

  static final class HopelessRefusals {
    public static void main(String[] args) {
      ArenaService service = service(4 * MIB);
      BucketAllocator arena = service.buckets("full");
      arena.allocate(64); // So that the running thread's slots keep no memory from anyone.
      leaveCaches(List.of(arena), Thread::onSpinWait);
      for (int i = 0; i < 1000; ) {
        i += arena.tryAllocate(300_000) == Allocator.NONE ? 1 : 0;
      }
    }
  }

  @Test
  void refusalsThatNoCacheCouldAvertCauseNoPause() throws Exception {
    assertThat(pausesIn(HopelessRefusals.class)).isZero();
  }

  static final class AvertedRefusal {
    public static void main(String[] args) {
      ArenaService service = ArenaService.builder().limit(MIB).manualHousekeeping().build();
      leaveCaches(List.of(service.buckets("cached")), Thread::onSpinWait);
      service.buckets("large").allocate(MIB);
    }
  }

  @Test
  void aRunningThreadsCacheAvertsARefusal() throws Exception {
    assertThat(pausesIn(AvertedRefusal.class)).isEqualTo(HAS_HANDSHAKE ? 0 : 1);
  }

  static final class TrimOfManyArenas {
    public static void main(String[] args) {
      ArenaService service = ArenaService.builder().limit(256 * MIB).manualHousekeeping().build();
      leaveCaches(arenas(service), Thread::onSpinWait);
      service.trim();
      assertThat(service.budget().heldBytes()).isZero();
      leaveCaches(arenas(service), Thread::onSpinWait);
      service.close();
      System.out.println("counted " + Monitor.of(service.budget()).pauses() + ".");
    }
  }

  @Test
  void trimAndCloseEachPauseAtMostOnceForAllArenasAndAreCounted() throws Exception {
    int expected = HAS_HANDSHAKE ? 0 : 2;
    String log = ChildJvm.run(TrimOfManyArenas.class, "-Xlog:safepoint");
    assertThat(pausesIn(log)).isEqualTo(expected);
    assertThat(log).contains("counted " + expected + ".");
  }

  static final class LocalAllocatorsAndBumpArenas {
    public static void main(String[] args) throws Exception {
      ArenaService service = service(256 * MIB);
      LocalAllocator local = service.buckets("feed").local();
      Thread user = new Thread(() -> local.free(local.allocate(64)));
      user.start();
      user.join();
      service.buckets("feed").tryRetain(Allocator.NONE);
      service.trim();
      ConcurrentBumpArena bump = service.concurrentBump("bump");
      bump.allocate(100, Block.create());
      bump.close();
      service.close();
    }
  }

  @Test
  void neitherLocalAllocatorsNorClosingABumpArenaPause() throws Exception {
    assertThat(pausesIn(LocalAllocatorsAndBumpArenas.class)).isZero();
  }

  static final class FirstTryRetain {
    public static void main(String[] args) {
      BucketAllocator arena = ArenaService.builder().manualHousekeeping().build().buckets("feed");
      leaveCaches(List.of(arena.local()), Thread::onSpinWait);
      arena.tryRetain(Allocator.NONE);
      leaveCaches(List.of(arena.local()), Thread::onSpinWait);
      arena.tryRetain(Allocator.NONE);
    }
  }

  @Test
  void onlyTheFirstTryRetainMustReachALocalAllocatorsRunningThread() throws Exception {
    assertThat(pausesIn(FirstTryRetain.class)).isEqualTo(HAS_HANDSHAKE ? 0 : 1);
  }

  static final class LargeFrees {
    public static void main(String[] args) {
      BucketAllocator arena = service(256 * MIB).buckets("large");
      for (int i = 0; i < 20; i++) {
        arena.free(arena.allocate(17 * MIB));
        arena.trim();
      }
    }
  }

  @Test
  void freeingALargeAllocationInterruptsNoOtherThread() throws Exception {
    assumeTrue(System.getProperty("os.name").equals("Linux"), "needs Linux");
    assertThat(ChildJvm.run(LargeFrees.class, "-Xlog:handshake"))
        .doesNotContain("CloseScopedMemory");
  }
}
