package io.harena.bench.peer;

import io.harena.concurrent.ArenaOptions;
import io.harena.concurrent.ArenaService;
import io.harena.core.HeapFit;
import io.harena.core.HeapOptions;
import io.harena.netty.ArenaByteBufAllocator;
import io.netty.buffer.AdaptiveByteBufAllocator;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.PooledByteBufAllocator;
import java.util.Locale;
import java.util.function.IntFunction;
import org.apache.arrow.memory.RootAllocator;

/** The allocators by name. */
public final class Peers {
  private Peers() {}

  /** Returns a Netty allocator with default settings. */
  public static ByteBufAllocator byteBufAllocator(String name) {
    return switch (name) {
      case "harena" -> new ArenaByteBufAllocator();
      case "adaptive" -> new AdaptiveByteBufAllocator();
      case "pooled" -> PooledByteBufAllocator.DEFAULT;
      default -> throw new IllegalArgumentException("no Netty allocator '" + name + "'");
    };
  }

  /** Creates one allocator, and returns the means to get tables of a given length on it. */
  public static IntFunction<Peer> create(String name) {
    return switch (name) {
      case "buckets" -> {
        var allocator = ArenaService.builder().build().buckets("bench");
        yield entries -> new HandlePeer(allocator, entries);
      }
      case "scraped" -> {
        var allocator = Scraper.start(ArenaService.builder().build()).buckets("bench");
        yield entries -> new HandlePeer(allocator, entries);
      }
      case "heap-segregated", "heap-first", "heap-next", "heap-best" -> {
        HeapFit fit = HeapFit.valueOf(name.substring("heap-".length()).toUpperCase(Locale.ROOT));
        HeapOptions options = HeapOptions.defaults().withFit(fit);
        var heap = ArenaService.builder().build().heap("bench", options, ArenaOptions.defaults());
        yield entries -> new HandlePeer(heap, entries);
      }
      case "harena", "adaptive", "pooled" -> {
        var allocator = byteBufAllocator(name);
        yield entries -> new ByteBufPeer(allocator, entries);
      }
      case "arrow" -> {
        var allocator = new RootAllocator();
        yield entries -> new ArrowPeer(allocator, entries);
      }
      case "malloc" -> MallocPeer::new;
      case "direct" -> DirectBufferPeer::new;
      default -> throw new IllegalArgumentException("no peer '" + name + "'");
    };
  }
}
