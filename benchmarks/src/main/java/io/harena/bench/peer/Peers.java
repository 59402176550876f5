package io.harena.bench.peer;

import io.harena.concurrent.ArenaOptions;
import io.harena.concurrent.ArenaService;
import io.harena.concurrent.BucketAllocator;
import io.harena.core.Allocator;
import io.harena.core.HeapFit;
import io.harena.core.HeapOptions;
import io.harena.core.MemorySource;
import io.harena.netty.ArenaByteBufAllocator;
import io.netty.buffer.AdaptiveByteBufAllocator;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.PooledByteBufAllocator;
import java.util.Locale;
import java.util.function.IntFunction;
import org.apache.arrow.memory.RootAllocator;

/** The allocators by name. */
public final class Peers {
  /** Several times what a churn keeps live. */
  private static final long RESERVED_BYTES = 64 << 20;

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
      case "buckets" -> buckets(ArenaService.builder());
      case "local" -> {
        BucketAllocator arena = ArenaService.builder().build().buckets("bench");
        yield entries -> new HandlePeer(arena.local(), entries);
      }
      case "sampled" -> buckets(ArenaService.builder().sampleLeaks());
      case "checked" -> buckets(ArenaService.builder().checked());
      case "huge" -> buckets(ArenaService.builder().source(MemorySource.hugePages()));
      case "scraped" -> handles(Scraper.start(ArenaService.builder().build()).buckets("bench"));
      case "wiping" ->
          handles(
              ArenaService.builder()
                  .build()
                  .buckets("bench", ArenaOptions.defaults().withWiping()));
      case "reserved" -> {
        var service = ArenaService.builder().source(MemorySource.system().preTouched()).build();
        service.buckets("bench").reserve(RESERVED_BYTES);
        yield handles(service.buckets("bench"));
      }
      case "beside-checked" -> {
        MixedUse.checkedService();
        yield create("buckets");
      }
      case "mixed-buckets", "mixed-adaptive" -> {
        MixedUse.everyKind();
        yield create(name.substring("mixed-".length()));
      }
      case "heap-segregated", "heap-first", "heap-next", "heap-best" -> {
        HeapFit fit = HeapFit.valueOf(name.substring("heap-".length()).toUpperCase(Locale.ROOT));
        HeapOptions options = HeapOptions.defaults().withFit(fit);
        yield handles(
            ArenaService.builder().build().heap("bench", options, ArenaOptions.defaults()));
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
      case "empty" -> entries -> new EmptyPeer();
      default -> throw new IllegalArgumentException("no peer '" + name + "'");
    };
  }

  private static IntFunction<Peer> buckets(ArenaService.Builder service) {
    return handles(service.build().buckets("bench"));
  }

  private static IntFunction<Peer> handles(Allocator allocator) {
    return entries -> new HandlePeer(allocator, entries);
  }
}
