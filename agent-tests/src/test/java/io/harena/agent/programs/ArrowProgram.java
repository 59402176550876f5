package io.harena.agent.programs;

import io.netty.buffer.PooledByteBufAllocator;
import org.apache.arrow.memory.ArrowBuf;
import org.apache.arrow.memory.RootAllocator;

/** Uses Arrow's Netty allocator, and then Netty's own from the same copy. */
public final class ArrowProgram {
  private ArrowProgram() {}

  public static void main(String[] args) throws Exception {
    try (RootAllocator arrow = new RootAllocator();
        ArrowBuf column = arrow.buffer(1 << 20)) {
      column.setLong(4096, 7);
      Script.checkpoint("arrow", column.getLong(4096));
    }
    Script.checkpoint("netty", PooledByteBufAllocator.DEFAULT.directBuffer(8).release());
  }
}
