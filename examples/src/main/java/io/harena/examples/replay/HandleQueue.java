package io.harena.examples.replay;

import io.harena.core.Allocator;
import java.util.function.LongConsumer;
import org.agrona.BitUtil;
import org.agrona.concurrent.MessageHandler;
import org.agrona.concurrent.UnsafeBuffer;
import org.agrona.concurrent.ringbuffer.OneToOneRingBuffer;
import org.agrona.concurrent.ringbuffer.RingBufferDescriptor;

/**
 * Carries handles from one thread to one other without boxing, through an Agrona ring that itself
 * lives in the arena. The ring's ordering also publishes the bytes behind each handle.
 */
final class HandleQueue implements AutoCloseable {
  private static final int RING_BYTES = 64 * 1024; // 4,096 handles with their record headers
  private static final int RECORD_TYPE = 1;

  private final Allocator allocator;
  private final long memory;
  private final OneToOneRingBuffer ring;

  HandleQueue(Allocator allocator) {
    this.allocator = allocator;
    int size = RING_BYTES + RingBufferDescriptor.TRAILER_LENGTH;
    memory = allocator.allocateZeroed(size, BitUtil.CACHE_LINE_LENGTH);
    ring = new OneToOneRingBuffer(allocator.wrap(memory, new UnsafeBuffer()));
  }

  /** Adapts a consumer for {@link #drain}. Do it once, outside the loop. */
  static MessageHandler reader(LongConsumer consumer) {
    return (type, buffer, index, length) -> consumer.accept(buffer.getLong(index));
  }

  /** Gives the handle to the queue, or returns false if that is full. */
  boolean offer(long handle) {
    int index = ring.tryClaim(RECORD_TYPE, Long.BYTES);
    if (index < 0) {
      return false;
    }
    ring.buffer().putLong(index, handle);
    ring.commit(index);
    return true;
  }

  /** Passes on a batch of handles and counts them. A handle is the reader's even if it throws. */
  int drain(MessageHandler reader) {
    return ring.read(reader);
  }

  boolean isEmpty() {
    return ring.size() == 0;
  }

  /** Frees the ring and the handles still in it. The producer must have ended. */
  @Override
  public void close() {
    while (!isEmpty()) {
      drain(reader(allocator::free));
    }
    allocator.free(memory);
  }
}
