package io.harena.it;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.awaitility.Awaitility.await;

import io.harena.concurrent.ArenaService;
import io.harena.core.Allocator;
import io.harena.core.Block;
import io.harena.core.MemorySource;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.LongStream;
import org.agrona.concurrent.UnsafeBuffer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

/** What only a JVM of its own can show: flags, output, resident memory and crashes. */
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
      "-XX:+AlwaysPreTouch"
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
        List<Long> handles = AllocatorContract.fill(allocator, 5 * MIB);
        assertThat(handles).hasSizeBetween(6, 8);
        handles.forEach(allocator::free);
      }
    }
  }

  @Test
  void aRefusalNeverCallsTheCollector() throws Exception {
    String log = ChildJvm.run(AtTheJvmsLimit.class, "-XX:MaxDirectMemorySize=32m", "-Xlog:gc");
    assertThat(log).contains("[gc]").doesNotContain("System.gc()");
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
  void closeAndTrimRacingWithUseOnlyEverThrow() throws Exception {
    assertThat(ChildJvm.run(CloseWhileInUse.class)).isEmpty();
  }
}
