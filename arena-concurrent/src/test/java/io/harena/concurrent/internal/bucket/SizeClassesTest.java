package io.harena.concurrent.internal.bucket;

import static io.harena.core.MemorySource.PAGE_SIZE;
import static org.assertj.core.api.Assertions.assertThat;

import io.harena.concurrent.BucketAllocator;
import io.harena.core.Allocator;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SizeClassesTest {
  @Test
  void everyPooledSizeGetsTheSmallestClassThatFits() {
    int expected = 0;
    for (int size = 0; size <= BucketAllocator.MAX_POOLED_SIZE; size++) {
      if (size > SizeClasses.slotSize(expected)) {
        expected++;
      }
      if (SizeClasses.of(size, 1) != expected) {
        throw new AssertionError("size " + size + " is not in class " + expected);
      }
    }
    assertThat(expected).isEqualTo(SizeClasses.COUNT - 1);
  }

  @ParameterizedTest
  @ValueSource(ints = {BucketAllocator.MAX_POOLED_SIZE + 1, 1 << 30, Allocator.MAX_SIZE})
  void largerSizesHaveNoClass(int size) {
    assertThat(SizeClasses.of(size, 1)).isGreaterThanOrEqualTo(SizeClasses.COUNT);
    assertThat(SizeClasses.of(size, PAGE_SIZE)).isGreaterThanOrEqualTo(SizeClasses.COUNT);
  }

  @Test
  void anAlignedRequestGetsTheSmallestAlignedClassAndItsSizeFitsTheStateWord() {
    for (int alignment = 1; alignment <= Allocator.MAX_ALIGNMENT; alignment *= 2) {
      for (int sizeClass = 0; sizeClass < SizeClasses.COUNT; sizeClass++) {
        int smallest = sizeClass == 0 ? 0 : SizeClasses.slotSize(sizeClass - 1) + 1;
        int aligned = sizeClass;
        while (SizeClasses.slotSize(aligned) % alignment != 0) {
          aligned++;
        }
        assertThat(SizeClasses.of(smallest, alignment)).isEqualTo(aligned);
        assertThat(SizeClasses.of(SizeClasses.slotSize(sizeClass), alignment)).isEqualTo(aligned);
        assertThat(SizeClasses.slotSize(aligned)).isLessThan(Slots.LARGE);
      }
    }
  }

  @Test
  void roundingWastesUnderSixteenBytesOrAnEighth() {
    for (int sizeClass = 1; sizeClass < SizeClasses.COUNT; sizeClass++) {
      int worst = SizeClasses.slotSize(sizeClass - 1) + 1;
      assertThat(SizeClasses.slotSize(sizeClass) - worst).isLessThan(Math.max(16, worst / 8));
    }
  }

  @Test
  void aBucketIsAPowerOfTwoOfSlotsThatFillWholePages() {
    for (int sizeClass = 0; sizeClass < SizeClasses.COUNT; sizeClass++) {
      int slots = SizeClasses.slotsPerBucket(sizeClass);
      assertThat(slots).isEqualTo(Integer.highestOneBit(slots)).isBetween(1, SizeClasses.MAX_SLOTS);
      assertThat(SizeClasses.pagesFor(slots * SizeClasses.slotSize(sizeClass)) * PAGE_SIZE)
          .isEqualTo(slots * SizeClasses.slotSize(sizeClass));
    }
  }

  @Test
  void theTableOfCachedSizesAgreesWithTheFormula() {
    for (int alignment = 1; alignment <= PAGE_SIZE; alignment *= 2) {
      for (int size = 0; SizeClasses.isCached(size); size++) {
        int sizeClass = SizeClasses.ofCached(size, alignment);
        if (sizeClass != SizeClasses.of(size, alignment) || sizeClass >= SizeClasses.CACHED_COUNT) {
          throw new AssertionError(size + " bytes aligned to " + alignment + ": " + sizeClass);
        }
      }
    }
    assertThat(SizeClasses.of(SizeClasses.MAX_CACHED_SIZE + 1, 1))
        .isEqualTo(SizeClasses.CACHED_COUNT);
  }
}
