package io.harena.it;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.harena.concurrent.ArenaService;
import io.harena.core.Allocator;
import io.harena.core.Block;
import io.harena.core.InvalidHandleException;
import java.nio.ByteBuffer;
import java.util.SplittableRandom;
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

  /** A raw view stands for a block's access that has passed its check and is then held up. */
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
      Subject subject = kind.open(service, 100);
      Piece piece = subject.allocate(size);
      piece.pin();
      ByteBuffer inFlight = piece.bytes().putLong(0, 42);
      service.trim();
      closer.close(service, subject);
      service.trim();
      assertThat(inFlight.getLong(0)).isEqualTo(42);
      inFlight.putLong(piece.size() - 8, 43);
    }
  }

  @Test
  void anAccessInFlightAtCloseStillHasItsMemory() throws Exception {
    assertThat(ChildJvm.runRisky(AccessInFlight.class)).contains("NETTY, closing the SERVICE");
  }

  static final class Race {
    private static final int ROUNDS = 16;

    public static void main(String[] args) throws Exception {
      for (Kind kind : Kind.values()) {
        System.out.println(kind);
        for (int round = 0; round < ROUNDS; round++) {
          race(kind, Closer.values()[round % 2], round);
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
