package io.harena.spring;

import io.harena.netty.ArenaByteBufAllocator;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.Meter;
import io.netty.channel.Channel;
import io.netty.channel.ChannelPipeline;
import java.util.ArrayList;
import java.util.List;
import java.util.function.LongSupplier;
import reactor.netty.Metrics;
import reactor.netty.NettyPipeline;

/**
 * The gauges that Reactor Netty registers for Netty's own allocators, and for no others. As there,
 * they appear with the first connection that has metrics on. Thread-safe.
 */
final class ReactorAllocatorMeters implements ConnectionListener, AutoCloseable {
  private final ArenaByteBufAllocator allocator;
  private final List<Meter> gauges = new ArrayList<>();

  /** Set under the lock, once there is nothing more to register. */
  private volatile boolean done;

  ReactorAllocatorMeters(ArenaByteBufAllocator allocator) {
    this.allocator = allocator;
  }

  @Override
  public void connected(Channel channel) {
    if (!done && channel.alloc() == allocator && hasMetrics(channel.pipeline())) {
      register();
    }
  }

  /** An HTTP server has swapped the first handler for the second by now. */
  private static boolean hasMetrics(ChannelPipeline pipeline) {
    return pipeline.get(NettyPipeline.ChannelMetricsHandler) != null
        || pipeline.get(NettyPipeline.HttpMetricsHandler) != null;
  }

  private synchronized void register() {
    if (!done) {
      done = true;
      add(Metrics.USED_DIRECT_MEMORY, allocator.metric()::usedDirectMemory);
      add(Metrics.USED_HEAP_MEMORY, allocator.metric()::usedHeapMemory);
      add(Metrics.ACTIVE_DIRECT_MEMORY, () -> allocator.arena().stats().usedBytes());
    }
  }

  private void add(String name, LongSupplier bytes) {
    gauges.add(
        Gauge.builder(Metrics.BYTE_BUF_ALLOCATOR_PREFIX + name, bytes::getAsLong)
            .tag(Metrics.ID, Integer.toString(allocator.metric().hashCode()))
            .tag(Metrics.TYPE, "harena")
            .register(Metrics.REGISTRY));
  }

  @Override
  public synchronized void close() {
    done = true;
    gauges.forEach(Metrics.REGISTRY::remove);
  }
}
