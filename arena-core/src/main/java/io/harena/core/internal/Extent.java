package io.harena.core.internal;

import java.nio.ByteBuffer;

/** Memory that holds allocations, and the state words that say which of them are live. */
public class Extent {
  public static final ByteBuffer NO_MEMORY = ByteBuffer.allocateDirect(0);

  /** Its length is a power of two. A word never returns to a value that it had while live. */
  public final long[] states;

  /** In native order. It changes only while nothing in it is live. */
  public ByteBuffer memory = NO_MEMORY;

  public Extent(long[] states) {
    this.states = states;
  }
}
