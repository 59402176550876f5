package io.harena.it.process;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.harena.concurrent.ArenaService;
import io.harena.concurrent.BucketAllocator;
import io.harena.core.Allocator;
import io.harena.core.MemorySource;
import io.harena.core.MemorySource.Segment;
import io.harena.testing.ChildJvm;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.LongStream;
import java.util.zip.CRC32;
import java.util.zip.Deflater;
import javax.crypto.Cipher;
import javax.crypto.spec.GCMParameterSpec;
import javax.crypto.spec.SecretKeySpec;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Runtimes that lack something, and the kernel's limits on a process. */
@EnabledOnOs(OS.LINUX)
class RuntimeTest {
  private static final int MIB = 1 << 20;
  private static final boolean HAS_FOREIGN_API = Runtime.version().feature() >= 22;

  private static ArenaService.Builder builder() {
    return ArenaService.builder().manualHousekeeping().onLeak(leak -> {});
  }

  static final class Trimmed {
    public static void main(String[] args) {
      try (ArenaService service = builder().build()) {
        BucketAllocator arena = service.buckets("a");
        for (int size : new int[] {256, 40 * MIB}) {
          long handle = arena.allocate(size);
          arena.asByteBuffer(handle).putLong(size - 8, 7);
          arena.free(handle);
        }
        arena.trim();
        System.out.println(service.budget().heldBytes() + " held of " + MemorySource.system());
      } catch (UnsupportedOperationException e) {
        System.out.println(e.getMessage());
      }
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"java.base", "jdk.management", "jdk.unsupported"})
  void theDefaultSourceIsAsGoodWithOtherModulesLeftOut(String module) throws Exception {
    String output = ChildJvm.run(Trimmed.class, "--limit-modules=" + module);
    if (HAS_FOREIGN_API || module.equals("jdk.unsupported")) {
      assertThat(output).isEqualTo("0 held of " + MemorySource.system());
    } else {
      assertThat(output).endsWith("before Java 22, that takes the module jdk.unsupported");
    }
  }

  /** From Java 22 to 24 these refuse a buffer whose memory another thread could free. */
  @ParameterizedTest
  @ValueSource(ints = {1000, 33 * MIB})
  void theJdksNativeCodeTakesViewsOfAnySize(int size) throws Exception {
    try (ArenaService service = builder().build()) {
      BucketAllocator arena = service.buckets("a");
      ByteBuffer view = arena.asByteBuffer(arena.allocateZeroed(size)).limit(1000);
      assertThat(digests(view)).isEqualTo(digests(ByteBuffer.allocate(1000)));
    }
  }

  private static List<Object> digests(ByteBuffer bytes) throws Exception {
    CRC32 checksum = new CRC32();
    checksum.update(bytes.duplicate());
    Deflater deflater = new Deflater();
    deflater.setInput(bytes.duplicate());
    deflater.finish();
    int deflated = deflater.deflate(new byte[100]);
    deflater.end();
    Cipher cipher = Cipher.getInstance("AES/GCM/NoPadding");
    cipher.init(
        Cipher.ENCRYPT_MODE,
        new SecretKeySpec(new byte[16], "AES"),
        new GCMParameterSpec(128, new byte[12]));
    ByteBuffer sealed = ByteBuffer.allocateDirect(1016);
    cipher.doFinal(bytes.duplicate(), sealed);
    return List.of(checksum.getValue(), deflated, sealed.flip());
  }

  private static int maxMappings() throws IOException {
    return Integer.parseInt(Files.readAllLines(Path.of("/proc/sys/vm/max_map_count")).get(0));
  }

  private static void startThreads() {
    for (int i = 0; i < 200; i++) {
      Thread thread = new Thread(LockSupport::park);
      thread.setDaemon(true);
      thread.start();
    }
  }

  /** Gaps between the segments keep the kernel from merging their mappings. */
  static final class ScatteredSegments {
    public static void main(String[] args) throws IOException {
      MemorySource source = MemorySource.system();
      List<Segment> kept = new ArrayList<>();
      List<Segment> passing = new ArrayList<>();
      for (int i = maxMappings() + 1000; i > 0; i--) {
        kept.add(source.acquire(64 << 10));
        passing.add(source.acquire(32 << 10));
        if (i % 100 == 1) {
          passing.forEach(Segment::release);
          passing.clear();
        }
      }
      assertThat(kept).doesNotContainNull();
      startThreads();
      long full = addressMebibytes();
      kept.forEach(Segment::release);
      if (!HAS_FOREIGN_API) {
        assertThat(full - addressMebibytes()).isGreaterThan(kept.size() / 16);
      }
    }

    private static long addressMebibytes() throws IOException {
      return Long.parseLong(Files.readString(Path.of("/proc/self/statm")).split(" ", 2)[0]) >> 8;
    }
  }

  @Test
  void moreSegmentsThanTheKernelAllowsMappingsAreServed() throws Exception {
    assumeTrue(maxMappings() < 100_000, "needs the usual vm.max_map_count");
    assertThat(ChildJvm.runRisky(ScatteredSegments.class)).isEmpty();
  }

  static final class OneMappingEach {
    public static void main(String[] args) throws IOException {
      MemorySource files = MemorySource.mappedFiles(Path.of(args[0]));
      BucketAllocator arena = builder().source(files).build().buckets("a");
      List<Segment> kept = new ArrayList<>();
      // A recount may find that the JVM has given up a mapping of its own since the last refusal.
      await()
          .pollInSameThread()
          .atMost(Duration.ofMinutes(1))
          .untilAsserted(
              () -> {
                arena.trim();
                for (Segment next; (next = files.acquire(MemorySource.PAGE_SIZE)) != null; ) {
                  kept.add(next);
                }
                assertThatThrownBy(() -> arena.free(arena.allocate(1)))
                    .hasMessageContaining("vm.max_map_count");
              });
      assertThat(kept.size()).isBetween(maxMappings() * 3 / 4, maxMappings() - 2000);
      startThreads();
      kept.subList(0, 1000).forEach(Segment::release);
      arena.allocate(1);
    }
  }

  @Test
  void aSourceThatCannotShareMappingsRefusesBeforeTheKernelDoes() throws Exception {
    assumeTrue(maxMappings() < 100_000, "needs the usual vm.max_map_count");
    Path directory = Path.of("/dev/shm");
    assumeTrue(directory.toFile().getUsableSpace() > 512 * MIB, "needs 512 MiB in /dev/shm");
    assertThat(ChildJvm.runRisky(OneMappingEach.class, directory.toString())).isEmpty();
  }

  static final class EverySizeInTurn {
    public static void main(String[] args) {
      BucketAllocator arena = builder().limit(256 * MIB).build().buckets("a");
      for (int size = 5 * MIB; size < 200 * MIB; size += 2 * MIB) {
        int bytes = size;
        long[] handles =
            LongStream.generate(() -> arena.tryAllocate(bytes))
                .takeWhile(handle -> handle != Allocator.NONE)
                .limit(size > 32 * MIB ? 1 : 200 * MIB / size)
                .toArray();
        assertThat(handles).as("of %d bytes", size).hasSize(size > 32 * MIB ? 1 : 200 * MIB / size);
        LongStream.of(handles).forEach(arena::free);
      }
      startThreads();
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"-Xshare:auto", "--enable-native-access=ALL-UNNAMED"})
  void emptiedMappingsDoNotFillALimitOnAddresses(String option) throws Exception {
    assumeTrue(option.startsWith("-X") || HAS_FOREIGN_API, "needs Java 22");
    String limit = "ulimit -v 2400000 && export MALLOC_ARENA_MAX=2 && exec \"$@\"";
    String output =
        ChildJvm.runUnder(
            List.of("sh", "-c", limit, "sh"),
            EverySizeInTurn.class,
            option,
            "-Xms256m",
            "-Xmx256m",
            "-XX:+UseSerialGC",
            "-XX:+DisableExplicitGC",
            "-XX:ReservedCodeCacheSize=48m",
            "-XX:CompressedClassSpaceSize=32m",
            "-XX:ErrorFile=target/hs_err_%p.log");
    assertThat(output).isEmpty();
  }
}
