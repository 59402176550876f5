package io.harena.bench.peer;

import io.harena.concurrent.ArenaService;
import io.harena.core.Allocator;
import io.netty.buffer.AdaptiveByteBufAllocator;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.ByteBufAllocatorMetricProvider;
import io.netty.buffer.PooledByteBufAllocator;
import java.util.function.IntFunction;
import java.util.function.LongSupplier;

/** A new allocator that shares no memory with any other, and the bytes that it holds. */
public record WeighedPeer(IntFunction<Peer> tables, LongSupplier heldBytes) {
  public static WeighedPeer create(String name) {
    return switch (name) {
      case "buckets" -> {
        Allocator arena = ArenaService.builder().build().buckets("bench");
        yield new WeighedPeer(entries -> new HandlePeer(arena, entries), arena.budget()::heldBytes);
      }
      case "adaptive" -> of(new AdaptiveByteBufAllocator());
      case "pooled" -> of(new PooledByteBufAllocator(true));
      default -> throw new IllegalArgumentException("no weighed peer '" + name + "'");
    };
  }

  private static <A extends ByteBufAllocator & ByteBufAllocatorMetricProvider> WeighedPeer of(
      A allocator) {
    return new WeighedPeer(
        entries -> new ByteBufPeer(allocator, entries), allocator.metric()::usedDirectMemory);
  }
}
