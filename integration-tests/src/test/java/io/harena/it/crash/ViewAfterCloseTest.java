package io.harena.it.crash;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.harena.concurrent.ArenaOptions;
import io.harena.concurrent.ArenaService;
import io.harena.concurrent.BucketAllocator;
import io.harena.core.Block;
import io.harena.core.Budget;
import io.harena.core.MemorySource;
import io.harena.it.Kind;
import io.harena.it.Piece;
import io.harena.it.crash.RacingCloseCrashTest.Interrupting;
import io.harena.testing.ChildJvm;
import java.lang.ref.Cleaner;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import org.agrona.concurrent.UnsafeBuffer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What a view can still reach once its arena has closed is its own, on every source. */
class ViewAfterCloseTest {
  private static final int MIB = 1 << 20;
  private static final String NATIVE_ACCESS = "--enable-native-access=ALL-UNNAMED";

  private static List<MemorySource> sources() {
    return List.of(
        MemorySource.system(),
        MemorySource.system().preTouched(),
        MemorySource.direct(),
        MemorySource.mappedFiles(Path.of(System.getProperty("java.io.tmpdir"))));
  }

  private static ArenaService.Builder builder() {
    return ArenaService.builder().limit(1L << 30).manualHousekeeping().onLeak(leak -> {});
  }

  private static String run(Class<?> program, String option) throws Exception {
    return ChildJvm.runRiskyWith(List.of(option, "-XX:TieredStopAtLevel=1"), program);
  }

  static final class Collected {
    public static void main(String[] args) {
      List<UnsafeBuffer> views = new ArrayList<>();
      for (MemorySource source : sources()) {
        for (Kind kind : Kind.values()) {
          views.add(liveAtClose(builder().source(source), kind, 100));
          // The others end their allocations at close, which in checked mode poisons them.
          if (kind != Kind.SLOTS && !kind.endsByReset()) {
            views.add(liveAtClose(builder().source(source).checked(), kind, 100));
          }
        }
        views.add(liveAtClose(builder().source(source), Kind.BUCKETS, 33 * MIB));
        views.add(liveAtClose(builder().source(source), Kind.BUMP, 33 * MIB));
        // A user's source, which shows Harena no more than a buffer.
        MemorySource wrapper = bytes -> hidden(source.acquire(bytes));
        views.add(liveAtClose(builder().source(wrapper), Kind.BUCKETS, 100));
      }
      for (int round = 0; round < 3; round++) {
        collectAndClean();
        // It would get, and overwrite, whatever had been freed.
        BucketAllocator next = builder().build().buckets("next");
        Block block = Block.create();
        for (int i = 0; i < 8 << 10; i++) {
          next.allocate(4096, block);
          block.fill(0, 4096, (byte) 0);
        }
        assertThat(views).allMatch(view -> view.getLong(64) == 42);
      }
    }

    private static MemorySource.Segment hidden(MemorySource.Segment segment) {
      return new MemorySource.Segment() {
        @Override
        public ByteBuffer buffer() {
          return segment.buffer();
        }

        @Override
        public void release() {
          segment.release();
        }
      };
    }

    private static UnsafeBuffer liveAtClose(ArenaService.Builder builder, Kind kind, int size) {
      try (ArenaService service = builder.build()) {
        Piece piece = kind.open(service, size).allocate(size);
        piece.pin();
        UnsafeBuffer view = new UnsafeBuffer(piece.bytes());
        view.putLong(64, 42);
        return view;
      }
    }

    private static void collectAndClean() {
      AtomicBoolean cleaned = new AtomicBoolean();
      Cleaner.create().register(new Object(), () -> cleaned.set(true));
      System.gc();
      await().pollDelay(Duration.ofMillis(100)).untilTrue(cleaned);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"-Xshare:auto", NATIVE_ACCESS})
  void aRawViewOfALiveAllocationKeepsItsBytesThroughCollections(String option) throws Exception {
    assumeTrue(option.startsWith("-X") || Runtime.version().feature() >= 22, "needs Java 22");
    assertThat(run(Collected.class, option)).isEmpty();
  }

  /** Holds a write up between its check and its store, while another arena takes the room. */
  static final class LateWrite {
    public static void main(String[] args) {
      for (MemorySource source : sources()) {
        for (Kind kind : Kind.values()) {
          if (kind != Kind.SLOTS) { // Whose close may not race.
            race(source, kind, MIB);
          }
        }
        race(source, Kind.CONCURRENT_BUMP, 33 * MIB);
      }
    }

    private static void race(MemorySource source, Kind kind, int size) {
      try (ArenaService service = builder().source(source).build()) {
        Budget tenant = service.budget().child("tenant", Budget.UNLIMITED);
        Piece theirs =
            kind.open(service, size, ArenaOptions.defaults().withParent(tenant)).allocate(size);
        theirs.pin();
        List<Piece> mine = new ArrayList<>();
        AtomicInteger reads = new AtomicInteger();
        theirs.write(new Interrupting(reads::incrementAndGet));
        Throwable thrown =
            catchThrowable(
                () ->
                    theirs.write(
                        new Interrupting(
                            () -> {
                              if (reads.decrementAndGet() == 0) {
                                tenant.close();
                                mine.addAll(kind.open(service, size).allocate(2, size));
                                mine.forEach(piece -> piece.fill((byte) 0));
                              }
                            })));
        if (thrown != null) {
          assertThat(thrown).isInstanceOf(IllegalStateException.class);
        }
        assertThat(mine).as("%s on %s", kind, source).hasSize(2);
        assertThat(mine).as("%s on %s", kind, source).allMatch(next -> next.isFilledWith((byte) 0));
      }
    }
  }

  @Test
  void aWriteThatRacesACloseLandsInNoOtherArena() throws Exception {
    assumeTrue(Runtime.version().feature() >= 22, "needs Java 22");
    assertThat(run(LateWrite.class, "-Xshare:auto")).isEmpty();
    assertThat(run(LateWrite.class, NATIVE_ACCESS)).isEmpty();
    // Without Agrona's flag, blocks go through their buffers.
    assertThat(ChildJvm.run(LateWrite.class, "-Dio.netty.leakDetection.level=disabled")).isEmpty();
  }
}
