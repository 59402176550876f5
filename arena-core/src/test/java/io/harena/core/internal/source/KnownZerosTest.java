package io.harena.core.internal.source;

import static io.harena.core.MemorySource.PAGE_SIZE;
import static org.assertj.core.api.Assertions.assertThat;

import io.harena.core.MemorySource.Segment;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class KnownZerosTest {
  @ParameterizedTest
  @CsvSource({
    "a mapping,                 0,    12290, 16, true",
    "a tracked mapping,         0,    12290, 32, true",
    "a piece of the main heap,  0,    8209,  16, false",
    "a piece of another arena,  0,    12292, 16, false",
    "another allocator's,       8192, 12290, 16, false",
    "no room for a header,      0,    12290, 0,  false",
    "too short,                 0,    8194,  16, false",
    "too long,                  0,    1048578, 16, false"
  })
  void onlyGlibcsOwnMappingCounts(String what, long first, long second, long lead, boolean fresh) {
    assertThat(GlibcChunk.isHeader(first, second, lead, 8192)).as(what).isEqualTo(fresh);
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aRangeIsKnownToHoldZerosUntilADiscardFails(boolean discards) {
    ByteBuffer memory = ByteBuffer.allocateDirect(4 * PAGE_SIZE);
    Ranges ranges =
        new Ranges(
            new Ranges.Mapper() {
              @Override
              public Ranges.Mapping map(int bytes) {
                return new Ranges.Mapping(memory, null, true);
              }

              @Override
              public boolean discard(ByteBuffer pages) {
                return discards;
              }

              @Override
              public @Nullable ByteBuffer inOwnScope(ByteBuffer part) {
                return null;
              }
            });
    Segment first = ranges.take(PAGE_SIZE);
    assertThat(((OwnedSegment) first).zeroed()).isTrue();
    first.release();
    assertThat(((OwnedSegment) ranges.take(PAGE_SIZE)).zeroed()).isEqualTo(discards);
  }
}
