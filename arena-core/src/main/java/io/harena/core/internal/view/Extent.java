package io.harena.core.internal.view;

import io.harena.core.internal.source.SegmentMemory;
import io.harena.core.internal.support.Jvm;
import java.nio.ByteBuffer;

/** Memory that holds allocations, and the state words that say which of them are live. */
public class Extent {

  static {
    // HotSpot will not inline a ByteBuffer accessor while a class in the signatures beneath it is
    // unloaded, and nothing need ever load this one. Every access then takes three times as long.
    try {
      Class.forName(Jvm.BUFFER_SCOPE_CLASS, false, null);
    } catch (ClassNotFoundException anotherJdk) {
      // Only speed depends on it.
    }
  }

  /**
   * Once an allocation has ended, the {@link #lifeBits} of its word never match it again. An index
   * past the end counts as ended.
   */
  public final long[] states;

  /**
   * The bits of a state word that tell one allocation from the next in the same place. The rest,
   * such as a count of owners, may change while it is live.
   */
  final long lifeBits;

  /** In native order. It changes only while nothing in it is live. */
  public ByteBuffer memory = RawMemory.NO_MEMORY;

  /**
   * The segment. {@link #memory} and {@link #address} copy its fields, to save each access a load.
   */
  public SegmentMemory segmentMemory = SegmentMemory.NONE;

  /**
   * The first byte's address. It stays when the memory is dropped, so that a late reader never
   * finds zero.
   */
  public long address;

  public Extent(long[] states) {
    this(states, -1);
  }

  protected Extent(long[] states, long lifeBits) {
    this.states = states;
    this.lifeBits = lifeBits;
  }

  /** Returns another extent on the same memory. */
  public final Extent withStates(long[] otherStates) {
    Extent twin = new Extent(otherStates, lifeBits);
    twin.segmentMemory = segmentMemory;
    twin.memory = memory;
    twin.address = address;
    return twin;
  }

  public final void setMemory(SegmentMemory segmentMemory) {
    this.segmentMemory = segmentMemory;
    this.memory = segmentMemory.buffer;
    this.address = segmentMemory.address;
  }

  public final void dropMemory() {
    memory = RawMemory.NO_MEMORY;
    segmentMemory = SegmentMemory.NONE;
  }

  /** Returns the same memory, for making a raw view. */
  public final ByteBuffer forUsers() {
    return segmentMemory.expose();
  }

  /** Returns {@link #address}, to be handed out. */
  public final long addressForUsers() {
    segmentMemory.expose();
    return address;
  }
}
