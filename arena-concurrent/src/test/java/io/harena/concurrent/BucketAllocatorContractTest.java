package io.harena.concurrent;

import io.harena.core.Allocator;
import io.harena.core.MemorySource;
import java.nio.ByteBuffer;
import org.junit.jupiter.api.Nested;

class BucketAllocatorContractTest {
  abstract static class Buckets extends AllocatorContract {
    @Override
    Allocator open(ArenaService service, String name, ArenaOptions options) {
      return service.buckets(name, options);
    }
  }

  @Nested
  class OnSystemMemory extends Buckets {}

  @Nested
  class OnACallersBuffer extends Buckets {
    private static final ByteBuffer BUFFER = MemorySource.system().acquire(256 * MIB).buffer();

    @Override
    MemorySource source() {
      return MemorySource.of(BUFFER);
    }
  }
}
