package io.harena.it.footprint;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.harena.concurrent.ArenaOptions;
import io.harena.concurrent.ArenaService;
import io.harena.concurrent.BucketAllocator;
import io.harena.concurrent.ConcurrentBumpArena;
import io.harena.core.Allocator;
import io.harena.core.ArenaExhaustedException;
import io.harena.core.Block;
import io.harena.core.Budget;
import io.harena.core.MemorySource;
import io.harena.it.Kind;
import io.harena.it.Piece;
import io.harena.it.Subject;
import io.harena.metrics.ArenaMetrics;
import io.harena.testing.ChildJvm;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Memory that closed arenas leave to the collector is bounded, shown, and goes when it can. */
@EnabledOnOs(OS.LINUX)
class LingeringMemoryTest {
  private static final int MIB = 1 << 20;
  private static final int LIMIT_MIB = 32;

  /** A heap that does not move the resident set, and is too large to be collected by chance. */
  private static String run(Class<?> program, String... more) throws Exception {
    Stream<String> steady =
        Stream.of(
            "-XX:TieredStopAtLevel=1",
            "-XX:+UseSerialGC",
            "-Xms256m",
            "-Xmx256m",
            "-Xmn224m",
            "-XX:+AlwaysPreTouch",
            "-Dio.netty.leakDetection.level=disabled");
    return ChildJvm.run(program, Stream.concat(steady, Stream.of(more)).toArray(String[]::new));
  }

  private static ArenaService.Builder builder() {
    return ArenaService.builder().limit(LIMIT_MIB * MIB).manualHousekeeping().onLeak(leak -> {});
  }

  private static MeterRegistry metersOf(ArenaService service) {
    MeterRegistry registry = new SimpleMeterRegistry();
    ArenaMetrics.of(service).bindTo(registry);
    return registry;
  }

  private static double lingering(MeterRegistry meters) {
    return meters.get("harena.service.lingering").gauge().value();
  }

  /** Fills most of the limit, and returns a raw view of the last allocation. */
  private static ByteBuffer fill(Subject subject) {
    ByteBuffer last = null;
    for (Piece piece : subject.allocate(20, MIB)) {
      piece.pin();
      piece.fill((byte) 1);
      last = piece.bytes();
    }
    return last;
  }

  /** Fails once the resident set has risen by three limits. Freeing is another thread's work. */
  private static final class Ceiling {
    private final long mebibytes;

    Ceiling() throws IOException {
      mebibytes = ChildJvm.residentMebibytes() + 3 * LIMIT_MIB;
    }

    void check(Object where) {
      await(where.toString())
          .pollInSameThread()
          .pollDelay(Duration.ZERO)
          .pollInterval(Duration.ofMillis(5))
          .until(ChildJvm::residentMebibytes, resident -> resident < mebibytes);
    }
  }

  static final class JobAfterJob {
    public static void main(String[] args) throws IOException {
      ArenaService service = builder().build();
      service.buckets("neighbour").allocate(1); // Keeps a mapping that the others share.
      Ceiling ceiling = new Ceiling();
      for (Kind kind : Kind.values()) {
        for (int job = 0; job < 6; job++) {
          ByteBuffer view;
          try (Budget budget = service.budget().child("job", Budget.UNLIMITED)) {
            view = fill(kind.open(service, MIB, ArenaOptions.defaults().withParent(budget)));
          }
          if (!kind.endsByReset() && kind != Kind.SLOTS) {
            assertThat(view.get(MIB - 1)).as("a leaked byte of %s", kind).isOne();
          }
          ceiling.check(kind);
        }
      }
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"-Xshare:auto", "--enable-native-access=ALL-UNNAMED"})
  void arenasThatCloseWithLiveAllocationsAreServedAndBounded(String option) throws Exception {
    assumeTrue(option.startsWith("-X") || Runtime.version().feature() >= 22, "needs Java 22");
    assertThat(run(JobAfterJob.class, option)).isEmpty();
  }

  static final class ServiceAfterService {
    public static void main(String[] args) throws IOException {
      Ceiling ceiling = new Ceiling();
      for (int job = 0; job < 16; job++) {
        try (ArenaService service = builder().build()) {
          Subject subject = Kind.BUCKETS.open(service, 0);
          fill(subject);
          if (job >= 8) {
            subject.arena().close();
          }
        }
        ceiling.check(job);
      }
    }
  }

  @Test
  void soAreServices() throws Exception {
    assertThat(run(ServiceAfterService.class)).isEmpty();
  }

  static final class CheckedTrims {
    public static void main(String[] args) throws IOException {
      BucketAllocator arena = builder().checked().build().buckets("checked");
      Ceiling ceiling = new Ceiling();
      for (int round = 0; round < 12; round++) {
        arena.free(arena.allocate(16 * MIB));
        arena.trim();
        ceiling.check(round);
      }
    }
  }

  @Test
  void soIsWhatCheckedModeKeepsMapped() throws Exception {
    assertThat(run(CheckedTrims.class)).isEmpty();
  }

  static final class BlocksAlone {
    public static void main(String[] args) throws IOException {
      ArenaService service = builder().build();
      List<Piece> kept = new ArrayList<>();
      Ceiling ceiling = new Ceiling();
      for (MemorySource source :
          List.of(MemorySource.system(), MemorySource.system().preTouched())) {
        for (Kind kind :
            List.of(Kind.BUCKETS, Kind.HEAP, Kind.CONCURRENT_BUMP, Kind.LASTING_GUARDS)) {
          for (int job = 0; job < 3; job++) {
            Subject subject = kind.open(service, MIB, ArenaOptions.defaults().withSource(source));
            List<Piece> pieces = subject.allocate(20, MIB);
            pieces.forEach(piece -> piece.fill((byte) 1));
            kept.addAll(pieces);
            subject.arena().close();
            ceiling.check(kind);
          }
        }
      }
      assertThat(kept).noneMatch(piece -> ((Piece.InBlock) piece).block().isLive());
      assertThat(metersOf(service).get("harena.service.pauses").functionCounter().count()).isZero();
    }
  }

  @Test
  void whatOnlyBlocksViewedLeavesAtOnceWithNoCollection() throws Exception {
    assumeTrue(Runtime.version().feature() >= 22, "needs Java 22");
    assertThat(run(BlocksAlone.class)).isEmpty();
  }

  static final class ViewsAreKept {
    public static void main(String[] args) {
      refuseAndRecover(MemorySource.system());
      refuseAndRecover(MemorySource.direct());
    }

    private static void refuseAndRecover(MemorySource source) {
      ArenaService service = builder().source(source).build();
      MeterRegistry meters = metersOf(service);
      List<ByteBuffer> views = new ArrayList<>();
      assertThatThrownBy(
              () -> {
                for (int job = 0; job < 100; job++) {
                  try (BucketAllocator arena = service.buckets("job")) {
                    views.add(arena.asByteBuffer(arena.allocate(8 * MIB)).putInt(0, job));
                  }
                }
              })
          .isInstanceOf(ArenaExhaustedException.class)
          .hasMessageContainingAll("closed arenas left " + 64 * MIB, "garbage collector");
      assertThat(views).map(view -> view.getInt(0)).containsExactly(0, 1, 2, 3, 4, 5, 6, 7);
      assertThat(lingering(meters)).isEqualTo(64 * MIB);

      views.clear();
      BucketAllocator next = service.buckets("next");
      await()
          .pollInSameThread()
          .until(
              () -> {
                service.housekeeper().doWork();
                return next.tryAllocate(LIMIT_MIB * MIB) != Allocator.NONE;
              });
      assertThat(lingering(meters)).isZero();
    }
  }

  @Test
  void atTwiceTheLimitARefusalNamesTheCauseAndHousekeepingEndsIt() throws Exception {
    assertThat(run(ViewsAreKept.class)).isEmpty();
  }

  /** The one view is of the newest arena at each close, and so survives that collection. */
  static final class UnevenJobs {
    public static void main(String[] args) {
      ArenaService service = builder().build();
      ByteBuffer[] last = new ByteBuffer[1];
      for (int mebibytes : new int[] {30, 30, 5, 30, 5, 30, 5, 5, 32, 32}) {
        try (BucketAllocator arena = service.buckets("job")) {
          last[0] = arena.asByteBuffer(arena.allocate(mebibytes * MIB));
        }
      }
      assertThat(last[0].capacity()).isEqualTo(32 * MIB);
    }
  }

  @Test
  void aProgramThatKeepsOneViewIsNeverRefused() throws Exception {
    assertThat(run(UnevenJobs.class)).isEmpty();
  }

  static final class CleanCloses {
    public static void main(String[] args) {
      Block block = Block.create();
      for (MemorySource source : List.of(MemorySource.system(), MemorySource.direct())) {
        ArenaService service = builder().limit(64 * MIB).source(source).build();
        for (int job = 0; job < 40; job++) {
          try (ConcurrentBumpArena arena = service.concurrentBump("job")) {
            arena.allocate(job % 4 == 0 ? 40 * MIB : 8 * MIB, block);
          }
        }
        assertThat(metersOf(service).get("harena.service.pauses").functionCounter().count())
            .isZero();
      }
    }
  }

  @Test
  void closingBumpArenasNeedsNoCollection() throws Exception {
    assumeTrue(Runtime.version().feature() != 22, "Java 22 reads blocks by address");
    assertThat(run(CleanCloses.class, "-XX:+DisableExplicitGC")).isEmpty();
  }

  static final class BesideANeighbour {
    public static void main(String[] args) throws IOException {
      ArenaService service = ArenaService.builder().onLeak(leak -> {}).build();
      BucketAllocator neighbours = service.buckets("neighbours");
      Block block = Block.create();
      await().until(() -> true);
      long before = ChildJvm.residentMebibytes();
      try (BucketAllocator leaky = service.buckets("leaky")) {
        for (int i = 0; i < 32; i++) {
          neighbours.allocate(MIB); // Untouched, and in the same mapping as the next.
          leaky.allocate(3 * MIB, block);
          block.fill(0, 3 * MIB, (byte) 1);
          block.asByteBuffer();
        }
      }
      neighbours.allocate(1, block);
      assertThat(ChildJvm.residentMebibytes() - before).isGreaterThan(90);
      System.gc();
      await().until(ChildJvm::residentMebibytes, resident -> resident - before < 20);
      assertThat(neighbours.stats().liveAllocations()).isEqualTo(33);
    }
  }

  @Test
  void oneCollectionFreesALeakWhateverSharesItsMapping() throws Exception {
    assertThat(run(BesideANeighbour.class)).isEmpty();
  }
}
