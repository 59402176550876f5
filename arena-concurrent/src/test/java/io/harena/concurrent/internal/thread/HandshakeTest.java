package io.harena.concurrent.internal.thread;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.harena.concurrent.internal.Fixtures;
import io.harena.concurrent.internal.Racers;
import io.harena.concurrent.internal.cache.BucketArena;
import io.harena.concurrent.internal.thread.Handshake.Effort;
import io.harena.core.Allocator;
import io.harena.core.internal.support.Jvm;
import io.harena.testing.ChildJvm;
import java.time.Duration;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Function;
import java.util.stream.Stream;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** The handshake takes nothing on trust from a thread's subclass or an unusual JVM. */
class HandshakeTest {
  private static final int MIB = 1 << 20;

  private static Thread withId(Runnable task, long id) {
    return new Thread(task) {
      @Override
      @SuppressWarnings("deprecation")
      public long getId() {
        return id;
      }
    };
  }

  static Stream<Named<Function<Runnable, Thread>>> liars() {
    return Stream.of(
        Named.of("an id that no thread can have", task -> withId(task, 0)),
        Named.of("an id that no thread has", task -> withId(task, 1L << 40)),
        Named.of(
            "a state of its own",
            task ->
                new Thread(task) {
                  @Override
                  public State getState() {
                    return State.WAITING;
                  }
                }),
        Named.of(
            "a stack trace of its own",
            task ->
                new Thread(task) {
                  @Override
                  public StackTraceElement[] getStackTrace() {
                    return new Throwable().getStackTrace();
                  }
                }));
  }

  @ParameterizedTest
  @MethodSource("liars")
  void aRunningLiarIsReachedOnlyByAPause(Function<Runnable, Thread> liar) throws Exception {
    AtomicBoolean done = new AtomicBoolean();
    try (BucketArena arena = Fixtures.arena(MIB)) {
      CompletableFuture<Void> cached = new CompletableFuture<>();
      Thread owner =
          liar.apply(
              () -> {
                arena.free(arena.allocate(64));
                cached.complete(null);
                while (!done.get()) {
                  Thread.onSpinWait();
                }
              });
      owner.start();
      cached.get();
      assertThat(Handshake.tryWith(owner, Effort.STOP)).isFalse();

      // The asker is one too.
      AtomicLong whole = new AtomicLong();
      Thread asker = liar.apply(() -> whole.set(arena.tryAllocate(MIB)));
      asker.start();
      asker.join();
      assertThat(whole.get()).isNotEqualTo(Allocator.NONE);
      assertThat(arena.account().budget.telemetry.pauses()).isOne();
      arena.free(whole.get());
    } finally {
      done.set(true);
    }
  }

  /** A thread that has left its last Java frame still looks as if it ran, and has no stack. */
  @Test
  void aTrimGetsTheCachesOfThreadsThatAreEnding() throws Exception {
    SplittableRandom random = new SplittableRandom(1);
    try (BucketArena arena = Fixtures.arena(MIB)) {
      // Before Java 19 every round takes a pause, and those are 100 ms apart.
      for (int round = Jvm.STACK_TRACE_STOPS_ONE_THREAD ? 400 : 5; round > 0; round--) {
        CountDownLatch cached = new CountDownLatch(8);
        for (int i = 0; i < 8; i++) {
          int nanos = random.nextInt(2_000_000);
          new Thread(() -> cacheAndRunOn(arena, cached, nanos)).start();
        }
        cached.await();
        arena.trim();
        assertThat(arena.stats().heldBytes()).isZero();
      }
      if (Jvm.STACK_TRACE_STOPS_ONE_THREAD) { // Only a thread that takes 100 ms to end needs one.
        assertThat(arena.account().budget.telemetry.pauses()).isLessThan(4);
      }
    }
  }

  private static void cacheAndRunOn(Allocator arena, CountDownLatch cached, int nanos) {
    arena.free(arena.allocate(64));
    cached.countDown();
    for (long end = System.nanoTime() + nanos; System.nanoTime() - end < 0; ) {
      Thread.onSpinWait();
    }
  }

  @Test
  void anOwnerThatHasNoStackAndNeverEndsIsLeftToAPause() {
    CacheGate gate = new CacheGate();
    gate.owner =
        Thread.getAllStackTraces().keySet().stream()
            .filter(thread -> thread.getName().equals("Signal Dispatcher"))
            .findAny()
            .orElseThrow();
    gate.ask(0);
    assertThat(gate.tryHandshake(Effort.STOP)).isFalse();
    assertThat(gate.needsPause()).isTrue();
    await().until(() -> !gate.tryHandshake(Effort.STOP) && !gate.mayBeEnding());

    await().until(Handshake::tryPause);
    assertThat(gate.tryHandshake(Effort.GLANCE)).isTrue();
  }

  /** The owner is for ever on its way back from a wait, which is when the JVM's fence counts. */
  static final class BackFromAWait {
    public static void main(String[] args) throws Exception {
      CacheGate gate = new CacheGate();
      AtomicReference<Thread> owner = new AtomicReference<>();
      AtomicLong drains = new AtomicLong();
      Racers.race(
          Duration.ofSeconds(2),
          () -> {
            owner.set(Thread.currentThread());
            for (int i = 0; i < 1000; i++) {
              waitAndEnter(gate);
            }
          },
          () -> {
            Thread thread = owner.get();
            for (int i = 0; thread != null && i < 1000; i++) {
              gate.ask(0);
              if (gate.isAsked()
                  && thread.getState() != Thread.State.RUNNABLE
                  && Handshake.tryWith(thread, Effort.LOOK)
                  && !gate.isBusy()
                  && gate.tryStartDraining()) {
                drains.incrementAndGet();
                gate.endDraining(true);
              }
            }
          });
      assertThat(drains).hasPositiveValue();
      assertThat(Handshake.needsPause(Thread.currentThread())).isFalse();
      assertThat(Handshake.tryWith(Thread.currentThread(), Effort.GLANCE))
          .as("with no handshake")
          .isTrue();
    }

    private static void waitAndEnter(CacheGate gate) {
      LockSupport.unpark(Thread.currentThread());
      LockSupport.park();
      if (!gate.tryEnterAsOwner()) {
        if (gate.tryStartDraining()) {
          gate.endDraining(true);
        }
        gate.tryReopen();
        return;
      }
      for (int look = 0; look < 8; look++) {
        Thread.onSpinWait();
      }
      if (!gate.isOpen() && !gate.isAsked()) {
        throw new AssertionError("the cache was drained under its owner");
      }
      gate.exit();
    }
  }

  @Test
  void ownersFenceForThemselvesWhereTheJvmDoesNot() throws Exception {
    assumeTrue(Runtime.version().feature() >= 21, "needs Java 21");
    assumeTrue(System.getProperty("os.name").equals("Linux"), "needs Linux");
    assertThat(ChildJvm.run(BackFromAWait.class, "-XX:+UseSystemMemoryBarrier")).isEmpty();
  }
}
