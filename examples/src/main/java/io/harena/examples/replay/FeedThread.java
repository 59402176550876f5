package io.harena.examples.replay;

import io.harena.core.Allocator;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.TimeUnit;
import org.HdrHistogram.Histogram;
import org.agrona.LangUtil;
import org.agrona.concurrent.BackoffIdleStrategy;
import org.agrona.concurrent.IdleStrategy;

/** The producer: writes each event into a new allocation and queues its handle. */
final class FeedThread implements AutoCloseable {
  /** What the thread measured. */
  record Costs(Histogram allocationNanos, double heapBytesPerEvent) {}

  private static final long LONGEST_LATENCY = TimeUnit.MINUTES.toNanos(1);

  private final Feed feed;
  private final Allocator messages;
  private final HandleQueue queue;
  private final Message message = new Message();
  private final IdleStrategy idle = new BackoffIdleStrategy();
  private final Histogram latency = new Histogram(LONGEST_LATENCY, 2);
  private final CompletableFuture<Costs> outcome = new CompletableFuture<>();
  private final Thread thread = new Thread(this::run, "replay-feed");
  private volatile boolean stopped;

  private FeedThread(Feed feed, Allocator messages, HandleQueue queue) {
    this.feed = feed;
    this.messages = messages;
    this.queue = queue;
  }

  static FeedThread start(Feed feed, Allocator messages, HandleQueue queue) {
    FeedThread producer = new FeedThread(feed, messages, queue);
    producer.thread.start();
    return producer;
  }

  private void run() {
    try {
      HeapMeter heap = new HeapMeter();
      while (!stopped && feed.advance()) {
        heap.countEvent();
        publish();
      }
      double garbage = heap.bytesPerEvent(); // Before loading Costs adds to it.
      outcome.complete(new Costs(latency, garbage));
    } catch (Throwable failure) {
      outcome.completeExceptionally(failure);
    }
  }

  private void publish() {
    long start = System.nanoTime();
    long handle = messages.allocate(Message.SIZE);
    latency.recordValue(Math.min(System.nanoTime() - start, LONGEST_LATENCY));

    boolean queued = false;
    try {
      feed.writeTo(message.wrap(messages, handle));
      queued = enqueue(handle);
    } finally {
      if (!queued) {
        messages.free(handle); // Until it is queued, the handle is ours.
      }
    }
  }

  private boolean enqueue(long handle) {
    idle.reset();
    while (!queue.offer(handle)) {
      if (stopped) {
        return false;
      }
      idle.idle();
    }
    return true;
  }

  /** Asks the thread to queue nothing more. */
  void stop() {
    stopped = true;
  }

  /** Tells whether the last handle has been queued. */
  boolean isDone() {
    return outcome.isDone();
  }

  /** Waits for the end, and throws whatever the thread failed with. */
  Costs join() {
    try {
      return outcome.join();
    } catch (CompletionException e) {
      LangUtil.rethrowUnchecked(e.getCause());
      throw e;
    }
  }

  /** Ends the thread wherever it is, and waits until it has let go of the queue. */
  @Override
  public void close() {
    stop();
    thread.interrupt();
    outcome.handle((costs, failure) -> true).join();
  }
}
