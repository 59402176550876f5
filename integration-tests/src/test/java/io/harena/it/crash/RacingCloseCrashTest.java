package io.harena.it.crash;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.harena.concurrent.ArenaOptions;
import io.harena.concurrent.ArenaService;
import io.harena.core.Allocator;
import io.harena.core.Block;
import io.harena.core.InvalidHandleException;
import io.harena.it.Kind;
import io.harena.it.Piece;
import io.harena.it.Subject;
import io.harena.testing.ChildJvm;
import io.harena.testing.CountingSource;
import io.harena.testing.Parallel;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;

/**
 * Close and trim may race with use, as far as an arena's threading contract goes, and not crash.
 */
class RacingCloseCrashTest {
  private static final int MIB = 1 << 20;

  enum Closer {
    ARENA,
    SERVICE;

    /** Only its own thread may close a slot arena, or the service that it is in. */
    boolean mayRace(Kind kind) {
      return kind.isShared() || (this == SERVICE && kind != Kind.SLOTS);
    }

    void close(ArenaService service, Subject subject) {
      if (this == ARENA) {
        subject.arena().close();
      } else {
        service.close();
      }
    }
  }

  private static ArenaService newService() {
    return ArenaService.builder().limit(64 * MIB).manualHousekeeping().onLeak(leak -> {}).build();
  }

  /** One character, and a task that runs in the middle of whichever call is reading it. */
  record Interrupting(Runnable task) implements CharSequence {
    @Override
    public char charAt(int index) {
      task.run();
      return 'a';
    }

    @Override
    public int length() {
      return 1;
    }

    @Override
    public CharSequence subSequence(int start, int end) {
      throw new UnsupportedOperationException();
    }

    @Override
    public String toString() {
      return "a";
    }
  }

  /** Holds a write up between its lifetime check and its store, while another thread closes. */
  static final class AccessInFlight {
    public static void main(String[] args) {
      for (Kind kind : Kind.values()) {
        for (Closer closer : Closer.values()) {
          if (closer.mayRace(kind)) {
            System.out.println(kind + ", closing the " + closer);
            closeUnderAnAccess(kind, closer, 100);
            closeUnderAnAccess(kind, closer, 5 * MIB);
          }
        }
      }
    }

    private static void closeUnderAnAccess(Kind kind, Closer closer, int size) {
      ArenaService service = newService();
      CountingSource source = new CountingSource(Integer.MAX_VALUE, false);
      Subject subject = kind.open(service, 100, ArenaOptions.defaults().withSource(source));
      Piece piece = subject.allocate(size);
      piece.pin();
      Runnable closing =
          () -> {
            service.trim();
            closer.close(service, subject);
            service.trim();
          };
      // The text may be measured before the check, so a rehearsal counts the reads to the last.
      AtomicInteger reads = new AtomicInteger();
      piece.write(new Interrupting(reads::incrementAndGet));
      piece.write(
          new Interrupting(
              () -> {
                if (reads.decrementAndGet() == 0) {
                  CompletableFuture.runAsync(closing).join();
                }
              }));
      assertThat(service.arenas()).isEmpty();
      assertThat(source.segmentsOut()).as("the segment under the access").isOne();
    }
  }

  @Test
  void anAccessInFlightAtCloseStillHasItsMemory() throws Exception {
    assertThat(ChildJvm.runRisky(AccessInFlight.class)).contains("NETTY, closing the SERVICE");
  }

  /** A loop that polls has to look afresh, which an ordered access does. */
  static final class HotLoop {
    public static void main(String[] args) throws Exception {
      for (Kind kind : List.of(Kind.CONCURRENT_BUMP, Kind.LASTING_GUARDS)) {
        for (int round = 0; round < 3; round++) {
          Subject subject = kind.open(newService(), 0);
          Block block = ((Piece.InBlock) subject.allocate(4096)).block();
          block.fill(0, 4096, (byte) 1);
          CountDownLatch hot = new CountDownLatch(1);
          Parallel.run(
              2,
              thread -> {
                if (thread == 0) {
                  hot.await();
                  subject.arena().close();
                } else {
                  read(block, 5_000_000);
                  hot.countDown();
                  assertThatThrownBy(() -> read(block, Long.MAX_VALUE))
                      .isInstanceOf(IllegalStateException.class);
                }
              });
        }
      }
    }

    private static void read(Block block, long times) {
      for (long i = 0; i < times; i++) {
        if (block.getIntAcquire((int) i & 4092) != 0x01010101 && block.isLive()) {
          throw new AssertionError("read other bytes while the allocation was live");
        }
      }
    }
  }

  /** The checks are hoisted out of this loop, and the collector runs while it does. */
  static final class HoistedLoop {
    public static void main(String[] args) throws Exception {
      for (Kind kind : Kind.values()) {
        for (Closer closer : Closer.values()) {
          if (closer.mayRace(kind)) {
            ArenaService service = newService();
            Subject subject = kind.open(service, 100);
            Piece piece = subject.allocate(20 * MIB);
            piece.pin();
            if (piece instanceof Piece.InBlock viewed) {
              race(viewed.block(), () -> closer.close(service, subject));
            }
          }
        }
      }
    }

    private static void race(Block block, Runnable close) throws Exception {
      CountDownLatch hot = new CountDownLatch(10);
      Parallel.run(
          2,
          thread -> {
            if (thread == 0) {
              hot.await();
              close.run();
              System.gc();
              return;
            }
            assertThatThrownBy(
                    () -> {
                      while (true) {
                        writeAll(block);
                        hot.countDown();
                      }
                    })
                .isInstanceOf(IllegalStateException.class);
          });
    }

    private static void writeAll(Block block) {
      for (int i = 0; i < block.size(); i++) {
        block.putByte(i, (byte) i);
      }
    }
  }

  @Test
  void aLoopThatMissesTheCloseKeepsItsMemoryThroughACollection() throws Exception {
    assertThat(ChildJvm.runRisky(HoistedLoop.class)).isEmpty();
  }

  @Test
  void aLoopThatPollsNoticesTheClose() throws Exception {
    assertThat(ChildJvm.runRisky(HotLoop.class)).isEmpty();
  }

  static final class Race {
    private static final int ROUNDS = 16;

    public static void main(String[] args) throws Exception {
      for (Kind kind : Kind.values()) {
        System.out.println(kind);
        for (int round = 0; round < ROUNDS; round++) {
          race(kind, round % 2 == 0 ? Closer.ARENA : Closer.SERVICE, round);
        }
      }
      System.out.println("done");
    }

    private static void race(Kind kind, Closer closer, int round) throws Exception {
      ArenaService service = newService();
      Subject subject = kind.open(service, 200_000);
      AtomicInteger uses = new AtomicInteger();
      AtomicBoolean over = new AtomicBoolean();
      Parallel.run(
          kind.isShared() ? 3 : 2,
          thread -> {
            if (thread > 0) {
              try {
                use(subject, new SplittableRandom(2L * round + thread), uses, over);
              } catch (IllegalStateException | InvalidHandleException closed) {
                assertThat(over).as("%s", closed).isTrue();
              }
              return;
            }
            while (uses.get() < 20 + round && !Thread.interrupted()) {
              service.trim();
            }
            over.set(true);
            if (closer.mayRace(kind)) {
              closer.close(service, subject);
            }
          });
      service.close();
      assertThat(service.budget().heldBytes()).isZero();
    }

    /** Goes on until the arena throws, or until the trims end if it is not to be closed. */
    private static void use(
        Subject subject, SplittableRandom random, AtomicInteger uses, AtomicBoolean over) {
      Piece piece = subject.allocate(8);
      piece.pin();
      for (int afterwards = 0; afterwards < 50; afterwards += over.get() ? 1 : 0) {
        byte value = (byte) uses.incrementAndGet();
        piece.fill(value);
        Piece next = subject.tryAllocate(1 << random.nextInt(20));
        if (next != null) {
          next.pin();
          next.resize(1 << random.nextInt(20));
          piece.free();
          piece = next;
        }
      }
    }
  }

  @Test
  void closeAndTrimRacingWithAllocationAndAccessOnlyEverThrow() throws Exception {
    assertThat(ChildJvm.runRisky(Race.class)).endsWith("done").doesNotContain("Exception");
  }

  static final class CloseWhileInUse {
    public static void main(String[] args) throws Exception {
      for (int round = 0; round < 150; round++) {
        ArenaService service =
            ArenaService.builder().manualHousekeeping().onLeak(leak -> {}).build();
        Allocator allocator = service.buckets("a");
        Parallel.run(
            3,
            thread -> {
              if (thread > 0) {
                assertThatThrownBy(() -> useForEver(allocator, thread))
                    .isInstanceOf(IllegalStateException.class);
              } else {
                while (allocator.stats().allocations() < 200) {
                  allocator.trim();
                }
                service.close();
              }
            });
        assertThat(service.budget().heldBytes()).isZero();
      }
    }

    private static void useForEver(Allocator allocator, int seed) {
      SplittableRandom random = new SplittableRandom(seed);
      Block block = Block.create();
      while (true) {
        long handle = allocator.allocate(1 << random.nextInt(24));
        handle = allocator.reallocate(handle, 1 << random.nextInt(16));
        allocator.view(handle, block).fill(0, block.size(), (byte) 1);
        allocator.free(handle);
      }
    }
  }

  @Test
  void closeAndTrimRacingWithReallocationOfAnySizeOnlyEverThrow() throws Exception {
    assertThat(ChildJvm.runRisky(CloseWhileInUse.class)).isEmpty();
  }
}
