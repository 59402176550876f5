package io.harena.netty;

import static org.assertj.core.api.Assertions.assertThat;

import io.harena.testing.ChildJvm;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import java.lang.ref.Reference;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * The arrays under heap buffers take little more of the heap than is asked, and only while used.
 */
@Tag("any-netty")
@SuppressWarnings("ReachabilityFenceUsage") // A failure ends the program.
class HeapArraysTest {
  private static final int MIB = 1 << 20;
  private static final String NO_DETECTOR = "-Dio.netty.leakDetection.level=disabled";

  private static List<ByteBuf> allocate(ByteBufAllocator allocator, int size, int total) {
    return new ArrayList<>(
        Stream.generate(() -> allocator.heapBuffer(size)).limit(total / size).toList());
  }

  static final class ReleasedAtOnce {
    public static void main(String[] args) {
      ByteBufAllocator allocator = new ArenaByteBufAllocator();
      for (int size : new int[] {16 << 10, 300_000, MIB, 3 * MIB, 8_000_000}) {
        List<ByteBuf> buffers = allocate(allocator, size, 128 * MIB);
        Collections.shuffle(buffers, new Random(1));
        buffers.forEach(ByteBuf::release);
        Reference.reachabilityFence(
            Stream.generate(() -> new byte[16 << 10]).limit(200 * 64).toList());
        Reference.reachabilityFence(buffers); // As a stale reference to a released one may be.
      }
    }
  }

  @Test
  void theApplicationGetsTheHeapBackAtTheRelease() throws Exception {
    assertThat(
            ChildJvm.run(
                ReleasedAtOnce.class,
                "-Xmx256m",
                "-XX:+UseG1GC",
                "-XX:+ExitOnOutOfMemoryError",
                NO_DETECTOR))
        .doesNotContain("OutOfMemoryError");
  }

  static final class Regions {
    public static void main(String[] args) {
      List<Object> live = new ArrayList<>();
      for (int size : new int[] {64 << 10, 256 << 10, 500_000, MIB / 2, MIB, 2_000_000}) {
        ByteBufAllocator allocator = new ArenaByteBufAllocator();
        long before = heapInUse();
        live.add(allocate(allocator, size, 64 * MIB));
        assertThat(heapInUse() - before).as("for %d bytes each", size).isLessThan(84L * MIB);
      }
      Reference.reachabilityFence(live);
    }

    private static long heapInUse() {
      System.gc();
      return Runtime.getRuntime().totalMemory() - Runtime.getRuntime().freeMemory();
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"1m", "2m"})
  void arraysFillTheRegionsOfG1(String region) throws Exception {
    assertThat(
            ChildJvm.run(
                Regions.class,
                "-Xmx1g",
                "-XX:+UseG1GC",
                "-XX:G1HeapRegionSize=" + region,
                NO_DETECTOR))
        .doesNotContain("Error");
  }

  static final class Reuse {
    public static void main(String[] args) {
      ByteBufAllocator allocator = new ArenaByteBufAllocator();
      ByteBuf first = allocator.heapBuffer(8_000_000);
      byte[] array = first.array();
      first.release();
      assertThat(allocator.heapBuffer(8_000_000).array() == array).isTrue();
    }
  }

  @Test
  void aReleasedArrayServesAgainUntilItIsCollected() throws Exception {
    assertThat(ChildJvm.run(Reuse.class, "-Xmx256m", NO_DETECTOR)).doesNotContain("Error");
  }
}
