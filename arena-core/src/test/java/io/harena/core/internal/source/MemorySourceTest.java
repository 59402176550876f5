package io.harena.core.internal.source;

import static io.harena.core.MemorySource.PAGE_SIZE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.harena.core.MemorySource;
import io.harena.core.MemorySource.Segment;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class MemorySourceTest {
  @TempDir static Path directory;

  static Stream<MemorySource> sources() {
    return Stream.of(
        MemorySource.system(),
        MemorySource.system().preTouched(),
        MemorySource.direct(),
        MemorySource.of(ByteBuffer.allocateDirect(40 << 20)),
        MemorySource.mappedFiles(directory),
        SystemSource.inFirstOf(List.of(directory.resolve("absent").toString(), "\0")));
  }

  @ParameterizedTest
  @MethodSource("sources")
  void givesSeparateAlignedSegmentsOfTheSizeAsked(MemorySource source) {
    int[] sizes = {PAGE_SIZE, PAGE_SIZE, 3 * PAGE_SIZE, 1 << 20, (16 << 20) + PAGE_SIZE};
    List<Segment> segments = IntStream.of(sizes).mapToObj(source::acquire).toList();
    for (int i = 0; i < sizes.length; i++) {
      segments.get(i).buffer().putInt(0, i).putInt(sizes[i] - 4, ~i);
    }
    for (int i = 0; i < sizes.length; i++) {
      ByteBuffer buffer = segments.get(i).buffer();
      assertThat(buffer.capacity()).isEqualTo(sizes[i]);
      assertThat(buffer.alignmentOffset(0, PAGE_SIZE)).isZero();
      assertThat(List.of(buffer.getInt(0), buffer.getInt(sizes[i] - 4))).containsExactly(i, ~i);
      segments.get(i).release();
    }
    assertThat(directory).isEmptyDirectory();
  }

  @ParameterizedTest
  @MethodSource("sources")
  void servesAnInterruptedThreadAndKeepsItsInterrupt(MemorySource source) {
    Thread.currentThread().interrupt();
    Segment segment = source.acquire(5 * PAGE_SIZE);
    assertThat(Thread.interrupted()).isTrue();
    assertThat(segment.buffer().capacity()).isEqualTo(5 * PAGE_SIZE);
    segment.release();
  }

  @ParameterizedTest
  @MethodSource("sources")
  void refusesSizesThatAreNotWholePages(MemorySource source) {
    for (int bytes : new int[] {0, -PAGE_SIZE, 100}) {
      assertThatThrownBy(() -> source.acquire(bytes)).hasMessageContainingAll("" + bytes, "4096");
    }
  }

  @Test
  void aCallersBufferIsUsedOnlyBetweenPositionAndLimitAndIsReusedWhole() {
    ByteBuffer buffer = ByteBuffer.allocateDirect(6 * PAGE_SIZE).alignedSlice(PAGE_SIZE);
    MemorySource source = MemorySource.of(buffer.position(1).limit(4 * PAGE_SIZE + 9));
    Segment first = source.acquire(PAGE_SIZE);
    Segment second = source.acquire(2 * PAGE_SIZE);
    first.buffer().put(0, (byte) 42);
    assertThat(buffer.get(PAGE_SIZE)).isEqualTo((byte) 42);
    assertThat(source.acquire(PAGE_SIZE)).isNull();

    first.release();
    second.release();
    assertThat(source.acquire(3 * PAGE_SIZE)).isNotNull();
  }

  @Test
  void refusesWhatCannotBeASource() {
    assertThatThrownBy(() -> MemorySource.of(ByteBuffer.allocate(1 << 16)))
        .hasMessageContaining("direct");
    assertThatThrownBy(() -> MemorySource.of(ByteBuffer.allocateDirect(1 << 16).asReadOnlyBuffer()))
        .hasMessageContaining("writable");
    assertThatThrownBy(() -> MemorySource.of(ByteBuffer.allocateDirect(100)))
        .hasMessageContainingAll("100", "4096");
    assertThatThrownBy(() -> MemorySource.mappedFiles(directory.resolve("absent")))
        .isInstanceOf(IllegalArgumentException.class)
        .hasMessageContaining("absent");
  }

  @Test
  void theDefaultIsTheFirstSourceThatWorksWhateverTheOthersThrow() {
    Supplier<MemorySource> unlinkable =
        () -> {
          throw new ExceptionInInitializerError("another JDK");
        };
    MemorySource failsInUse =
        bytes -> {
          throw new InternalError("a fault in a mapping");
        };
    MemorySource misplaced =
        bytes ->
            new OwnedSegment(
                ByteBuffer.allocateDirect(3 * bytes).alignedSlice(bytes).slice(8, bytes),
                OwnedSegment.Mapped.BY_CALLER,
                () -> {});

    assertThat(
            SystemSource.firstThatWorks(
                List.of(unlinkable, () -> failsInUse, () -> misplaced, MemorySource::direct)))
        .isSameAs(MemorySource.direct());
    assertThatThrownBy(() -> SystemSource.firstThatWorks(List.of(unlinkable)))
        .isInstanceOf(UnsupportedOperationException.class)
        .hasSuppressedException(new ExceptionInInitializerError("another JDK"));
  }

  /** A source that failed its probe would be passed over in silence. */
  @Test
  void thisJdkNeedsNoFallback() {
    assertThat(MemorySource.system()).isNotSameAs(MemorySource.direct());
  }
}
