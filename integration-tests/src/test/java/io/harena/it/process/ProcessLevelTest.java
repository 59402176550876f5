package io.harena.it.process;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.awaitility.Awaitility.await;

import io.harena.concurrent.ArenaService;
import io.harena.core.Allocator;
import io.harena.core.Block;
import io.harena.core.MemorySource;
import io.harena.it.Kind;
import io.harena.it.Piece;
import io.harena.it.Subject;
import io.harena.testing.Allocations;
import io.harena.testing.ChildJvm;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import org.agrona.concurrent.UnsafeBuffer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

/** What only a JVM of its own can show: flags, output and resident memory. */
class ProcessLevelTest {
  private static final int MIB = 1 << 20;

  static final class EverySource {
    public static void main(String[] args) {
      Path temporary = Path.of(System.getProperty("java.io.tmpdir"));
      for (MemorySource source :
          List.of(
              MemorySource.system(), MemorySource.direct(), MemorySource.mappedFiles(temporary))) {
        try (ArenaService service = ArenaService.builder().source(source).build()) {
          Allocator allocator = service.buckets("a");
          for (int size : new int[] {8, MIB, 20 * MIB}) {
            long handle = allocator.allocate(size);
            allocator.view(handle, Block.create()).putLong(0, 7);
            assertThat(allocator.asByteBuffer(handle).getLong(0)).isEqualTo(7);
            allocator.free(handle);
          }
          for (Kind kind : Kind.values()) {
            Subject subject = kind.open(service, 100);
            Piece piece = subject.allocate(100);
            piece.fill((byte) 7);
            assertThat(piece.isFilledWith((byte) 7)).isTrue();
            subject.endAll(List.of(piece));
            subject.arena().trim();
          }
        }
      }
    }
  }

  @Test
  void needsNoFlagAndPrintsNothing() throws Exception {
    assertThat(ChildJvm.run(EverySource.class)).isEmpty();
  }

  static final class AgronaWithoutItsFlag {
    public static void main(String[] args) {
      Allocator allocator = ArenaService.builder().build().buckets("a");
      long handle = allocator.allocate(8);
      System.out.println(catchThrowable(() -> allocator.wrap(handle, new UnsafeBuffer(0, 0))));
    }
  }

  @Test
  void theAgronaViewNamesItsMissingFlag() throws Exception {
    assertThat(ChildJvm.run(AgronaWithoutItsFlag.class))
        .contains("--add-opens java.base/jdk.internal.misc=ALL-UNNAMED");
  }

  static final class Bursts {
    public static void main(String[] args) throws Exception {
      Allocator allocator =
          ArenaService.builder()
              .limit(1 << 30)
              .idleTimeout(Duration.ofMillis(100))
              .build()
              .buckets("a");
      Block block = Block.create();
      long before = ChildJvm.residentMebibytes();
      for (int size : new int[] {3000, 4 * MIB, 20 * MIB, 3000}) {
        long[] handles =
            LongStream.range(0, 200 * MIB / size).map(i -> allocator.allocate(size)).toArray();
        for (long handle : handles) {
          allocator.view(handle, block).fill(0, size, (byte) 1);
        }
        assertThat(ChildJvm.residentMebibytes() - before).isGreaterThan(190);
        LongStream.of(handles).forEach(allocator::free);
        await().until(() -> ChildJvm.residentMebibytes() - before < 60);
      }
      for (Kind kind : Kind.values()) {
        burstTwice(kind);
      }
    }

    private static void burstTwice(Kind kind) throws Exception {
      ArenaService service =
          ArenaService.builder().limit(1 << 30).idleTimeout(Duration.ofMillis(20)).build();
      Subject subject = kind.open(service, 60_000);
      long before = ChildJvm.residentMebibytes();
      for (int round = 0; round < 2; round++) {
        List<Piece> pieces = subject.allocate(800, 60_000);
        pieces.forEach(piece -> piece.fill((byte) 1));
        assertThat(ChildJvm.residentMebibytes() - before).as("%s", kind).isGreaterThan(35);
        subject.endAll(pieces);
        if (kind == Kind.SLOTS) {
          subject.arena().trim(); // Only its own thread can tell which chunks are empty.
        }
        await(kind.name())
            .pollInterval(Duration.ofMillis(10))
            .until(
                () ->
                    subject.stats().heldBytes() == 0 && ChildJvm.residentMebibytes() - before < 20);
      }
      service.close();
    }
  }

  @Test
  @EnabledOnOs(OS.LINUX)
  void everyBurstLeavesTheProcessWithNoCollection() throws Exception {
    String[] noCollector = {
      "-XX:+UnlockExperimentalVMOptions",
      "-XX:+UseEpsilonGC",
      "-Xlog:disable",
      "-Xms256m",
      "-Xmx256m",
      "-XX:+AlwaysPreTouch",
      "-XX:TieredStopAtLevel=1" // C2's working memory would count as the burst's.
    };
    assertThat(ChildJvm.run(Bursts.class, noCollector)).isEmpty();
  }

  static final class PreTouched {
    public static void main(String[] args) throws Exception {
      for (MemorySource source :
          List.of(MemorySource.system(), MemorySource.system().preTouched())) {
        Allocator allocator = ArenaService.builder().source(source).build().buckets("a");
        long before = ChildJvm.residentMebibytes();
        allocator.reserve(128 * MIB);
        System.out.print(ChildJvm.residentMebibytes() - before > 100 ? "resident " : "lazy ");
      }
    }
  }

  @Test
  @EnabledOnOs(OS.LINUX)
  void preTouchMakesAReservationResident() throws Exception {
    assertThat(ChildJvm.run(PreTouched.class)).isEqualTo("lazy resident");
  }

  static final class AtTheJvmsLimit {
    public static void main(String[] args) {
      ArenaService service =
          ArenaService.builder().limit(40 * MIB).source(MemorySource.direct()).build();
      Allocator allocator = service.buckets("a");
      for (int round = 0; round < 3; round++) {
        List<Long> handles = Allocations.fill(allocator, 5 * MIB);
        assertThat(handles).hasSizeBetween(6, 8);
        handles.forEach(allocator::free);
      }
      for (Kind kind : Kind.values()) {
        Subject subject = kind.open(service, MIB);
        for (int round = 0; round < 3; round++) {
          List<Piece> pieces = subject.allocateUntilRefused(MIB);
          assertThat(pieces.size()).as("%s", kind).isBetween(30, 40);
          subject.endAll(pieces);
          subject.arena().trim();
        }
      }
    }
  }

  @Test
  void aRefusalNeverCallsTheCollector() throws Exception {
    String log = ChildJvm.run(AtTheJvmsLimit.class, "-XX:MaxDirectMemorySize=32m", "-Xlog:gc");
    assertThat(log).contains("[gc]").doesNotContain("System.gc()");
  }

  @Test
  void recoveryFromARefusalNeedsNoCollection() throws Exception {
    assertThat(
            ChildJvm.run(
                AtTheJvmsLimit.class, "-XX:MaxDirectMemorySize=32m", "-XX:+DisableExplicitGC"))
        .isEmpty();
  }

  static final class Dropped {
    private static final AtomicReference<ArenaService> KEPT = new AtomicReference<>();

    public static void main(String[] args) throws Exception {
      filled(1).close(); // Starts what the JVM and the source have one of, such as a cleaner.
      await()
          .pollInSameThread()
          .until(() -> threadNames().stream().noneMatch(name -> name.startsWith("harena")));
      Set<String> threads = threadNames();
      long before = ChildJvm.residentMebibytes();

      KEPT.set(filled(16));
      assertThat(ChildJvm.residentMebibytes() - before).isGreaterThan(150);
      assertThat(threadNames()).contains("harena-housekeeper");
      KEPT.set(null);
      await()
          .pollInSameThread()
          .untilAsserted(
              () -> {
                System.gc();
                assertThat(ChildJvm.residentMebibytes() - before).isLessThan(12);
                assertThat(threadNames()).isSubsetOf(threads);
              });
    }

    /** Leaves live, cached and spare memory in every kind of arena, and caches on this thread. */
    private static ArenaService filled(int mebibytes) {
      ArenaService service =
          ArenaService.builder()
              .limit(1 << 30)
              .idleTimeout(Duration.ofDays(1))
              .onLeak(leak -> {})
              .build();
      for (Kind kind : Kind.values()) {
        Subject subject = kind.open(service, 64 << 10);
        List<Piece> pieces = subject.allocate(16 * mebibytes, 64 << 10);
        pieces.forEach(piece -> piece.fill((byte) 1));
        pieces.subList(0, pieces.size() / 2).forEach(Piece::free);
      }
      return service;
    }

    private static Set<String> threadNames() {
      return Thread.getAllStackTraces().keySet().stream()
          .map(Thread::getName)
          .collect(Collectors.toSet());
    }
  }

  @Test
  @EnabledOnOs(OS.LINUX)
  void aServiceDroppedWithoutCloseGivesItsMemoryBackAndLeavesNoThread() throws Exception {
    // Only the small compiler and a fixed heap, so that nothing else moves the resident set by
    // much.
    String[] steady = {
      "-XX:TieredStopAtLevel=1",
      "-XX:+UseSerialGC",
      "-Xms64m",
      "-Xmx64m",
      "-XX:+AlwaysPreTouch",
      "-Dio.netty.leakDetection.level=disabled"
    };
    assertThat(ChildJvm.run(Dropped.class, steady)).isEmpty();
  }
}
