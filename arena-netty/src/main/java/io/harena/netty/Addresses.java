package io.harena.netty;

import io.netty.buffer.Unpooled;
import java.nio.ByteBuffer;

/**
 * Native addresses, exactly where Netty itself has them. Its transports and codecs take {@code
 * hasMemoryAddress()} to mean that they can use one, which depends on the JDK and Netty's version.
 */
final class Addresses {
  static final boolean ARE_AVAILABLE =
      Unpooled.wrappedBuffer(ByteBuffer.allocateDirect(1)).hasMemoryAddress();

  private Addresses() {}

  /** Throws {@link UnsupportedOperationException} unless addresses are available. */
  static long of(ByteBuffer memory) {
    return Unpooled.wrappedBuffer(memory).memoryAddress();
  }
}
