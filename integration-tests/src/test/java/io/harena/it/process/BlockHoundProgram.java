package io.harena.it.process;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.harena.concurrent.ArenaService;
import io.harena.concurrent.BucketAllocator;
import io.harena.concurrent.LocalAllocator;
import io.harena.concurrent.ScopeGuard;
import io.harena.concurrent.ServiceOptions;
import io.harena.core.Block;
import io.harena.core.MemorySource;
import io.harena.netty.ArenaByteBufAllocator;
import io.harena.netty.ArenaOutOfMemoryError;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.Unpooled;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;
import java.util.logging.Logger;
import reactor.blockhound.BlockHound;

/** Uses Harena on non-blocking threads from the first call on, and prints BlockHound's reports. */
final class BlockHoundProgram {
  private static final int MIB = 1 << 20;
  private static final String LOOP = "loop";
  private static final Logger LOG = Logger.getLogger("io.harena");
  private static final ThreadLocal<String> ON_PURPOSE = new ThreadLocal<>();
  private static final Set<String> REPORTED = ConcurrentHashMap.newKeySet();

  private BlockHoundProgram() {}

  public static void main(String[] args) throws Exception {
    BlockHound.builder()
        .loadIntegrations()
        .nonBlockingThreadPredicate(others -> others.or(thread -> thread.getName().equals(LOOP)))
        // As if they ran under one of Harena's allowances.
        .allowBlockingCallsInside(BlockHoundProgram.class.getName(), "blockInCallbacks")
        // Not thrown, since Harena catches some failures and falls back.
        .blockingMethodCallback(method -> report())
        .install();

    LOG.setFilter(
        warning -> {
          LockSupport.parkNanos(1); // As an appender may.
          return false;
        });

    onLoop(BlockHoundProgram::allocateFirst);
    Unpooled.buffer().release(); // Netty reads files as it starts, with any allocator.
    onLoop(() -> useBuffers(new ArenaByteBufAllocator()));
    onLoop(() -> useEverything(limited()));
    onLoop(() -> useEverything(limited().withLeakSampling()));
    onLoop(() -> useEverything(limited().withCheckedMode()));
    onLoop(() -> useEverything(limited().withSource(MemorySource.direct().preTouched())));
    onLoop(() -> useEverything(limited().withSource(MemorySource.mappedFiles(Path.of("target")))));
    onLoop(BlockHoundProgram::useHugePages);
    trimBesideARunningThread();
    waitForAnotherThreadsCallback();
    onLoop(BlockHoundProgram::blockOnPurpose);
  }

  private static void report() {
    StackTraceElement[] stack = new Throwable().getStackTrace();
    String place = ON_PURPOSE.get() != null ? ON_PURPOSE.get() : List.of(stack).toString();
    if (REPORTED.add(place)) {
      System.out.println("blocked in " + place);
    }
  }

  private static ServiceOptions limited() {
    return ServiceOptions.defaults().withLimit(8 * MIB);
  }

  private static void onLoop(Runnable task) throws Exception {
    start(LOOP, task).get();
  }

  private static FutureTask<?> start(String name, Runnable task) {
    FutureTask<?> result = new FutureTask<>(task, null);
    Thread thread = new Thread(result, name);
    thread.setDaemon(true);
    thread.start();
    return result;
  }

  private static void allocateFirst() {
    try (ArenaService service = ArenaService.create(ServiceOptions.defaults().withLimit("10%"))) {
      BucketAllocator arena = service.buckets("first");
      arena.free(arena.allocate(1));
    }
  }

  private static void useBuffers(ByteBufAllocator allocator) {
    allocator.directBuffer(1).writeZero(2 * MIB).release();
    allocator.heapBuffer(1).writeZero(2 * MIB).release();
  }

  private static void useEverything(ServiceOptions options) {
    try (ArenaService service = ArenaService.create(options)) {
      BucketAllocator handles = service.buckets("handles");
      try (LocalAllocator local = handles.local()) {
        local.free(local.allocate(64));
        long shared = handles.allocate(64);
        assertThat(handles.tryRetain(shared)).isTrue(); // The first one waits for local allocators.
        handles.free(shared);
        handles.free(shared);
      }
      handles.allocateOwned(64).close();
      handles.allocate(64); // A leak, which the close logs.
      try (ScopeGuard scope = service.scopes("scopes").open()) {
        scope.allocate(MIB, Block.create());
      }
      ByteBufAllocator allocator = new ArenaByteBufAllocator(service);
      useBuffers(allocator);
      fillUntilRefused(allocator);
      service.trim();
    }
  }

  private static void fillUntilRefused(ByteBufAllocator allocator) {
    List<ByteBuf> live = new ArrayList<>();
    assertThatThrownBy(
            () -> {
              while (true) {
                live.add(allocator.directBuffer(MIB).touch("a holder"));
              }
            })
        .isInstanceOf(ArenaOutOfMemoryError.class);
    live.forEach(ByteBuf::release);
  }

  private static void useHugePages() {
    MemorySource source;
    try {
      source = MemorySource.hugePages();
    } catch (UnsupportedOperationException notHere) {
      return;
    }
    try (ArenaService service = ArenaService.create(ServiceOptions.defaults().withSource(source))) {
      useBuffers(new ArenaByteBufAllocator(service));
    }
  }

  /** Its cache has to be waited for, and before Java 19 takes a pause, of which few are allowed. */
  private static void trimBesideARunningThread() throws Exception {
    try (ArenaService service = ArenaService.create(limited().withManualHousekeeping())) {
      BucketAllocator arena = service.buckets("cached");
      for (int round = 0; round < 2; round++) {
        CountDownLatch cached = new CountDownLatch(1);
        AtomicBoolean trimmed = new AtomicBoolean();
        FutureTask<?> owner =
            start(
                "owner",
                () -> {
                  for (int i = 0; i < 1000; i++) {
                    arena.free(arena.allocate(64));
                  }
                  cached.countDown();
                  while (!trimmed.get()) {
                    Thread.onSpinWait();
                  }
                });
        cached.await();
        onLoop(service::trim);
        trimmed.set(true);
        owner.get();
      }
    }
  }

  private static void waitForAnotherThreadsCallback() throws Exception {
    try (ArenaService service = ArenaService.create(limited())) {
      BucketAllocator arena = service.buckets("full");
      long held = arena.allocate(6 * MIB);
      CountDownLatch inCallback = new CountDownLatch(1);
      Thread[] waiter = {null};
      AtomicBoolean asked = new AtomicBoolean();
      service.onReclaim(
          "slow",
          (bytes, attempt) -> {
            if (Thread.currentThread().getName().equals(LOOP)) {
              waiter[0] = Thread.currentThread();
              asked.set(true);
            } else if (inCallback.getCount() > 0) {
              inCallback.countDown();
              await()
                  .pollInterval(Duration.ofMillis(2))
                  .until(() -> asked.get() && waiter[0].getState() != Thread.State.RUNNABLE);
            }
            return 0;
          });
      FutureTask<?> first = start("first", () -> arena.tryAllocate(6 * MIB));
      inCallback.await();
      onLoop(() -> arena.tryAllocate(6 * MIB));
      first.get();
      arena.free(held);
    }
  }

  private static void blockOnPurpose() {
    block("a task");
    MemorySource slow =
        bytes -> {
          block("a source");
          return MemorySource.system().acquire(bytes);
        };
    try (ArenaService service = ArenaService.create(limited().withSource(slow))) {
      useBuffers(new ArenaByteBufAllocator(service));
    }
    blockInCallbacks();
  }

  private static void blockInCallbacks() {
    ServiceOptions options = limited().withLeakListener(leak -> block("a leak listener"));
    try (ArenaService service = ArenaService.create(options)) {
      BucketAllocator arena = service.buckets("full");
      long held = arena.allocate(6 * MIB);
      service.onReclaim(
          "blocking",
          (bytes, attempt) -> {
            block("a reclaim callback");
            arena.free(held);
            return 6 * MIB;
          });
      assertThat(arena.tryAllocate(6 * MIB)).isNotZero();
    }
  }

  private static void block(String place) {
    ON_PURPOSE.set(place);
    LockSupport.parkNanos(1);
    ON_PURPOSE.remove();
  }
}
