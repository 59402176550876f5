package io.harena.core;

import io.harena.core.internal.source.NativeMemory;
import java.nio.ByteBuffer;
import java.util.Objects;
import org.agrona.concurrent.UnsafeBuffer;

/**
 * An arena whose allocations are freed one by one and named by handles.
 *
 * <p>A handle is a positive {@code long}, not an address: store it, queue it, and turn it into a
 * view when you need the bytes. A handle that was freed is never valid again. Methods that take one
 * throw {@link InvalidHandleException} unless it names a live allocation of this allocator, and
 * {@link IllegalStateException} once the allocator is closed.
 *
 * <p>Size zero is an ordinary allocation: it has a handle of its own, its views are empty, and it
 * must be freed. Each implementation states its threading contract.
 */
public interface Allocator extends Arena {
  /** What {@link #tryAllocate} returns when there is no memory. Never a valid handle. */
  long NONE = 0;

  /** The largest size of one allocation: 2,047 MiB. */
  int MAX_SIZE = 2047 << 20;

  /** The alignment of an allocation that asks for none. */
  int DEFAULT_ALIGNMENT = 8;

  /** The largest alignment. */
  int MAX_ALIGNMENT = 4096;

  /** Allocates with the {@linkplain #DEFAULT_ALIGNMENT default alignment}. */
  default long allocate(int size) {
    return allocate(size, DEFAULT_ALIGNMENT);
  }

  /**
   * Allocates {@code size} bytes with arbitrary contents, {@linkplain Reclaimer reclaiming} memory
   * if it must.
   *
   * @param size from 0 to {@link #MAX_SIZE}
   * @param alignment a power of two up to {@link #MAX_ALIGNMENT} that divides the address
   * @throws ArenaExhaustedException if the memory cannot be had
   * @throws IllegalArgumentException if an argument is out of range
   */
  long allocate(int size, int alignment);

  /** Allocates as {@link #allocate(int)} does, and points {@code view} at the allocation. */
  default long allocate(int size, Block view) {
    Objects.requireNonNull(view, "view");
    long handle = allocate(size);
    view(handle, view);
    return handle;
  }

  /** Allocates as {@link #allocate(int)} does, and fills the allocation with {@code bytes}. */
  default long copyOf(byte[] bytes) {
    Block block = Block.create();
    long handle = allocate(bytes.length, block);
    block.putBytes(0, bytes);
    return handle;
  }

  /** Returns a copy of an allocation's bytes. */
  default byte[] toByteArray(long handle) {
    Block block = view(handle, Block.create());
    byte[] bytes = new byte[block.size()];
    block.getBytes(0, bytes);
    return bytes;
  }

  /** Allocates zeroed bytes with the {@linkplain #DEFAULT_ALIGNMENT default alignment}. */
  default long allocateZeroed(int size) {
    return allocateZeroed(size, DEFAULT_ALIGNMENT);
  }

  /**
   * As {@link #allocate(int, int)}, with every byte zero. Pages that are known to have come zeroed
   * from the system may be left untouched, and then are not resident until they are used.
   */
  long allocateZeroed(int size, int alignment);

  /** Tries to allocate with the {@linkplain #DEFAULT_ALIGNMENT default alignment}. */
  default long tryAllocate(int size) {
    return tryAllocate(size, DEFAULT_ALIGNMENT);
  }

  /**
   * As {@link #allocate(int, int)}, reclaim included, but returns {@link #NONE} when refused.
   *
   * <p>A refusal makes no garbage, except in checked mode, while JFR records Harena's events, or
   * once for each cache of another thread that does not answer at once.
   */
  long tryAllocate(int size, int alignment);

  /**
   * Resizes an allocation, in place where it can, keeping its alignment and as much of its contents
   * as fits. The old handle and its views end even if the bytes did not move.
   *
   * <p>Growing in steps costs amortised constant time a byte, and shrinking is never refused.
   *
   * @return the allocation's new handle
   * @throws ArenaExhaustedException if the memory cannot be had; the original is untouched
   */
  long reallocate(long handle, int size);

  /** Ends an allocation. */
  void free(long handle);

  /** Returns the size that was asked for. */
  int size(long handle);

  /** Tells whether {@code handle} names a live allocation of this allocator. Never throws. */
  boolean owns(long handle);

  /** Points {@code block} at an allocation and returns it. Makes no garbage. */
  Block view(long handle, Block block);

  /**
   * Points an Agrona buffer at an allocation and returns it. Makes no garbage.
   *
   * <p>This is a raw view: nothing checks that the allocation is still live. Using it afterwards
   * can corrupt another allocation or crash the JVM.
   *
   * @throws IllegalStateException if the JVM lacks the {@code --add-opens} option that Agrona needs
   */
  UnsafeBuffer wrap(long handle, UnsafeBuffer buffer);

  /**
   * Returns a new direct buffer over exactly one allocation, in native byte order like the other
   * views. On Java 22 and later, {@code MemorySegment.ofBuffer} turns it into a segment.
   *
   * <p>This is a raw view, with the risks told at {@link #wrap}.
   */
  ByteBuffer asByteBuffer(long handle);

  /**
   * Returns the address of an allocation's first byte, for native code.
   *
   * <p>This is a raw view, with the risks told at {@link #wrap}. It does not keep the memory mapped
   * once the arena is closed or unreachable.
   */
  default long address(long handle) {
    return NativeMemory.current().addressOf(asByteBuffer(handle));
  }
}
