package io.harena.bench.pipeline;

import io.netty.buffer.ByteBufAllocator;

/**
 * One step of a workload. It returns something of what it read, so that the JIT keeps the reads.
 */
public interface Operation {
  long run() throws Exception;

  /** A row of the results. Its {@code name} is that of an enum constant. */
  interface Row {
    String name();

    String title();

    Operation on(ByteBufAllocator allocator) throws Exception;
  }
}
