package io.harena.examples.replay;

import io.harena.core.Allocator;
import io.harena.core.SlotArena;
import java.util.concurrent.atomic.AtomicLong;
import org.agrona.concurrent.BackoffIdleStrategy;
import org.agrona.concurrent.IdleStrategy;
import org.agrona.concurrent.MessageHandler;

/**
 * Runs a feed into an order book, with no heap garbage per event.
 *
 * <pre>
 * feed thread: allocate, write, offer --> HandleQueue --> book thread: read, apply, free
 * </pre>
 *
 * <p>Each handle has one owner at a time, which frees it if the run ends early. An instance is for
 * one run; {@link #stop} and {@link #events} may be called from any thread.
 */
public final class Replay {
  /** The record size of the arena that holds the orders. */
  public static final int ORDER_SIZE = OrderBook.ORDER_SIZE;

  private final Allocator messages;
  private final SlotArena orders;
  private final Message message = new Message();
  private final AtomicLong events = new AtomicLong();
  private volatile boolean stopped;

  /**
   * Prepares a run. The arenas stay open afterwards, with nothing left in them.
   *
   * @param messages holds the events in flight; it must allow a free from another thread
   * @param orders holds the resting orders, and nothing else
   */
  public Replay(Allocator messages, SlotArena orders) {
    this.messages = messages;
    this.orders = orders;
  }

  /**
   * Starts a feed thread and serves as the book thread until the feed ends or {@link #stop} is
   * called. A failure of either thread is thrown from here.
   */
  public ReplayResult run(Feed feed) {
    HeapMeter heap = new HeapMeter();
    long start = System.nanoTime();
    try (OrderBook book = new OrderBook(orders);
        HandleQueue queue = new HandleQueue(messages);
        FeedThread producer = FeedThread.start(feed, messages, queue)) {
      MessageHandler reader = HandleQueue.reader(handle -> consume(handle, book, heap));
      IdleStrategy idle = new BackoffIdleStrategy();
      // In this order: only once the producer is done does an empty queue stay empty.
      while (!producer.isDone() || !queue.isEmpty()) {
        idle.idle(queue.drain(reader));
        if (stopped) {
          producer.stop();
        }
      }
      long elapsed = System.nanoTime() - start;
      double bookGarbage = heap.bytesPerEvent();
      FeedThread.Costs costs = producer.join();
      return new ReplayResult(
          events(),
          book.summary(),
          elapsed,
          costs.allocationNanos(),
          bookGarbage + costs.heapBytesPerEvent());
    }
  }

  private void consume(long handle, OrderBook book, HeapMeter heap) {
    heap.countEvent();
    try {
      book.apply(message.wrap(messages, handle));
    } finally {
      messages.free(handle);
    }
    events.setRelease(events.getPlain() + 1);
  }

  /** Ends the feed early. {@link #run} applies the events already queued and returns. */
  public void stop() {
    stopped = true;
  }

  /** Returns the number of events applied so far. */
  public long events() {
    return events.getAcquire();
  }
}
