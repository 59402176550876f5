package io.harena.bench.peer;

import io.netty.util.concurrent.DefaultThreadFactory;
import io.netty.util.concurrent.FastThreadLocalThread;
import io.netty.util.concurrent.ImmediateEventExecutor;
import io.netty.util.internal.ThreadExecutorMap;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;

/**
 * JMH worker threads that Netty takes for event loops. Its allocators keep their fast paths for a
 * {@link FastThreadLocalThread} that is mapped to an executor.
 */
public final class EventLoopThreads extends ThreadPoolExecutor {
  /** Called by JMH. */
  public EventLoopThreads(int threads, String name) {
    super(threads, threads, 0, TimeUnit.SECONDS, new LinkedBlockingQueue<>(), factory(name));
  }

  /** Returns a factory of such threads. */
  public static ThreadFactory factory(String name) {
    return ThreadExecutorMap.apply(
        new DefaultThreadFactory(name, true), ImmediateEventExecutor.INSTANCE);
  }

  /** Returns a new thread of the same kind as the current one. */
  public static Thread likeCurrent(Runnable task) {
    boolean eventLoop = Thread.currentThread() instanceof FastThreadLocalThread;
    return eventLoop ? factory("sibling").newThread(task) : new Thread(task);
  }
}
