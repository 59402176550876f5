package io.harena.it.usage;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.harena.concurrent.ArenaService;
import io.harena.concurrent.BucketAllocator;
import io.harena.core.MemorySource;
import io.harena.it.sbe.MessageHeaderDecoder;
import io.harena.it.sbe.MessageHeaderEncoder;
import io.harena.it.sbe.NewOrderDecoder;
import io.harena.it.sbe.NewOrderEncoder;
import java.util.concurrent.CancellationException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.locks.LockSupport;
import java.util.function.IntConsumer;
import java.util.stream.IntStream;
import org.agrona.DirectBuffer;
import org.agrona.MutableDirectBuffer;
import org.agrona.concurrent.MessageHandler;
import org.agrona.concurrent.UnsafeBuffer;
import org.agrona.concurrent.ringbuffer.OneToOneRingBuffer;
import org.agrona.concurrent.ringbuffer.RingBuffer;
import org.agrona.concurrent.ringbuffer.RingBufferDescriptor;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Generated SBE codecs and an Agrona ring on reserved arena memory, between two threads. */
class SbeRingTest {
  private static final int ORDERS = 30_000;
  private static final int RING_BYTES = 64 << 10;
  private static final int RESERVED = 8 << 20;

  private final ArenaService service =
      ArenaService.builder()
          .limit(4 * RESERVED)
          .source(MemorySource.system().preTouched())
          .manualHousekeeping()
          .failOnLeak()
          .build();
  private final BucketAllocator arena = service.buckets("orders");
  private final MessageHeaderEncoder headerEncoder = new MessageHeaderEncoder();
  private final MessageHeaderDecoder headerDecoder = new MessageHeaderDecoder();
  private final NewOrderEncoder encoder = new NewOrderEncoder();
  private final NewOrderDecoder decoder = new NewOrderDecoder();

  private long memory;
  private RingBuffer ring;
  private int received;

  @BeforeEach
  void reserveAndMakeTheRing() {
    arena.reserve(RESERVED);
    memory = allocateRing(RING_BYTES);
    ring = new OneToOneRingBuffer(arena.wrap(memory, new UnsafeBuffer()));
  }

  @AfterEach
  void closeWithNoLeak() {
    arena.free(memory);
    service.close();
  }

  @Test
  void ordersEncodedInTheRingArriveWholeAndInOrder() throws Exception {
    exchange(
        id -> {
          int index = claim(length(id));
          encode(id, ring.buffer(), index);
          ring.commit(index);
        },
        (type, buffer, index, length) -> expectNextOrder(buffer, index));

    assertThat(ring.consumerPosition()).as("bytes through the ring").isGreaterThan(10 * RING_BYTES);
  }

  @Test
  void ordersSentByHandleAreFreedByTheReaderAndNeedNoNewSegment() throws Exception {
    long segments = arena.stats().segmentsTaken();
    UnsafeBuffer out = new UnsafeBuffer();
    UnsafeBuffer in = new UnsafeBuffer();

    exchange(
        id -> {
          long order = arena.allocate(length(id));
          encode(id, arena.wrap(order, out), 0);
          int index = claim(Long.BYTES);
          ring.buffer().putLong(index, order);
          ring.commit(index);
        },
        (type, buffer, index, length) -> {
          long order = buffer.getLong(index);
          expectNextOrder(arena.wrap(order, in), 0);
          arena.free(order);
        });

    assertThat(arena.stats().frees()).isEqualTo(ORDERS);
    assertThat(arena.stats().segmentsTaken()).isEqualTo(segments);
  }

  @Test
  void anEncoderCannotWritePastItsAllocation() {
    long oneByteShort = arena.allocate(length(5) - 1);
    UnsafeBuffer view = arena.wrap(oneByteShort, new UnsafeBuffer());

    assertThatThrownBy(() -> encode(5, view, 0)).isInstanceOf(IndexOutOfBoundsException.class);
    arena.free(oneByteShort);
  }

  @Test
  void theTrailerPutsARingOfFourMebibytesOutsideTheReservation() {
    long held = arena.stats().heldBytes();

    long large = allocateRing(BucketAllocator.MAX_POOLED_SIZE);

    assertThat(arena.stats().heldBytes()).isGreaterThan(held + BucketAllocator.MAX_POOLED_SIZE);
    arena.free(large);
  }

  private long allocateRing(int capacity) {
    return arena.allocateZeroed(capacity + RingBufferDescriptor.TRAILER_LENGTH, 128);
  }

  private void exchange(IntConsumer send, MessageHandler receive) throws Exception {
    FutureTask<Void> sending =
        new FutureTask<>(() -> IntStream.range(0, ORDERS).forEach(send), null);
    Thread producer = new Thread(sending, "producer");
    producer.start();
    try {
      while (!sending.isDone() || ring.size() > 0) {
        if (ring.read(receive) == 0) {
          idleUnlessInterrupted();
        }
      }
    } finally {
      // The ring must not be freed under a producer that still writes to it.
      producer.interrupt();
      producer.join();
    }
    sending.get();
    assertThat(received).isEqualTo(ORDERS);
  }

  private int claim(int length) {
    int index;
    while ((index = ring.tryClaim(NewOrderEncoder.TEMPLATE_ID, length)) < 0) {
      idleUnlessInterrupted();
    }
    return index;
  }

  private static void idleUnlessInterrupted() {
    if (Thread.interrupted()) {
      throw new CancellationException();
    }
    LockSupport.parkNanos(1);
  }

  private void encode(int id, MutableDirectBuffer buffer, int index) {
    encoder.wrapAndApplyHeader(buffer, index, headerEncoder).id(id).price(-id).account(account(id));
  }

  private void expectNextOrder(DirectBuffer buffer, int index) {
    int id = received++;
    decoder.wrapAndApplyHeader(buffer, index, headerDecoder);
    assertThat(decoder.id()).isEqualTo(id);
    assertThat(decoder.price()).isEqualTo(-id);
    assertThat(decoder.account()).isEqualTo(account(id));
  }

  private static int length(int id) {
    return MessageHeaderEncoder.ENCODED_LENGTH
        + NewOrderEncoder.BLOCK_LENGTH
        + NewOrderEncoder.accountHeaderLength()
        + account(id).length();
  }

  /** Lengths vary so that orders fall in several size classes. */
  private static String account(int id) {
    return Character.toString('a' + id % 26).repeat(id % 200);
  }
}
