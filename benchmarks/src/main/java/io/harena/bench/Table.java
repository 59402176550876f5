package io.harena.bench;

import io.harena.concurrent.ArenaOptions;
import io.harena.concurrent.ArenaService;
import io.harena.concurrent.BucketAllocator;
import io.harena.core.Allocator;
import io.harena.core.Block;
import io.harena.core.MemorySource;
import io.harena.metrics.ArenaMetrics;
import io.harena.netty.ArenaByteBufAllocator;
import io.micrometer.prometheusmetrics.PrometheusConfig;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;
import io.netty.buffer.AdaptiveByteBufAllocator;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.PooledByteBufAllocator;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.function.IntFunction;
import org.agrona.UnsafeApi;

/**
 * An allocator with a table of live allocations, each kept in its native form. One thread may fill
 * entries while another drains them. A JVM runs one implementation, so calls inline.
 */
@SuppressWarnings("ArrayRecordComponent") // No table is compared.
interface Table {
  /** Allocates, writes a long and frees. It may use entry 0. */
  default void pair(int size, long value) {
    allocate(0, size, value);
    free(0);
  }

  /** Allocates into an empty entry and writes a long. */
  void allocate(int entry, int size, long value);

  /** Reads an entry's long, through the calling thread's view if it needs one. */
  long read(int entry, Block view);

  void free(int entry);

  /** Returns a Netty allocator with default settings. */
  static ByteBufAllocator byteBufAllocator(String peer) {
    return switch (peer) {
      case "harena" -> new ArenaByteBufAllocator();
      case "adaptive" -> new AdaptiveByteBufAllocator();
      case "pooled" -> PooledByteBufAllocator.DEFAULT;
      default -> throw new IllegalArgumentException("no allocator '" + peer + "'");
    };
  }

  /** Creates one allocator, and returns the means to get tables of a given length on it. */
  static IntFunction<Table> on(String peer) {
    return switch (peer) {
      case "buckets" -> handles(buckets(ArenaService.builder()));
      case "sampled" -> handles(buckets(ArenaService.builder().sampleLeaks()));
      case "checked" -> handles(buckets(ArenaService.builder().checked()));
      case "scraped" -> handles(scraped(service()));
      case "heap" -> handles(service().heap("bench"));
      case "wiping" -> handles(service().buckets("bench", ArenaOptions.defaults().withWiping()));
      case "malloc" -> entries -> new OfMalloc(new long[entries]);
      case "local" -> {
        BucketAllocator arena = buckets(ArenaService.builder());
        yield entries -> handles(arena.local()).apply(entries);
      }
      case "reserved" -> {
        var arena = buckets(ArenaService.builder().source(MemorySource.system().preTouched()));
        arena.reserve(64 << 20); // Several times what a churn keeps live.
        yield handles(arena);
      }
      case "beside-checked" -> {
        profile(on("checked").apply(1));
        yield on("buckets");
      }
      default -> {
        ByteBufAllocator allocator = byteBufAllocator(peer);
        yield entries -> new OfBuffers(allocator, new ByteBuf[entries]);
      }
    };
  }

  static ArenaService service() {
    return ArenaService.builder().build();
  }

  private static BucketAllocator buckets(ArenaService.Builder service) {
    return service.build().buckets("bench");
  }

  private static IntFunction<Table> handles(Allocator allocator) {
    return entries -> new OfHandles(allocator, Block.create(), new long[entries]);
  }

  /** Runs a table through the call sites that others will use, until the JIT has profiled them. */
  private static void profile(Table table) {
    Block view = Block.create();
    for (int step = 0; step < 50_000; step++) {
      table.allocate(0, 16 << (step % 9), step);
      table.pair(16 << ((step + 1) % 9), table.read(0, view));
      table.free(0);
    }
  }

  /** Scrapes all of a service's meters, size classes included, ten times a second. */
  private static Allocator scraped(ArenaService service) {
    PrometheusMeterRegistry registry = new PrometheusMeterRegistry(PrometheusConfig.DEFAULT);
    ArenaMetrics.of(service).withSizeClasses().bindTo(registry);
    Allocator arena = service.buckets("bench");
    // As in a server that has been up for a while, the scrape's own code is compiled by now.
    for (int i = 0; i < 1500; i++) {
      registry.scrape();
    }
    var timer = Executors.newSingleThreadScheduledExecutor();
    var unused = timer.scheduleAtFixedRate(registry::scrape, 0, 100, TimeUnit.MILLISECONDS);
    return arena;
  }

  /** A Harena allocator, through handles and the checked view. */
  record OfHandles(Allocator allocator, Block writer, long[] live) implements Table {
    @Override
    public void pair(int size, long value) {
      Allocator arena = allocator;
      Block view = writer;
      long handle = arena.allocate(size, view);
      view.putLong(0, value);
      arena.free(handle);
    }

    @Override
    public void allocate(int entry, int size, long value) {
      long handle = allocator.allocate(size, writer);
      writer.putLong(0, value);
      live[entry] = handle;
    }

    @Override
    public long read(int entry, Block view) {
      return allocator.view(live[entry], view).getLong(0);
    }

    @Override
    public void free(int entry) {
      allocator.free(live[entry]);
    }
  }

  /** Direct buffers from a Netty allocator. */
  record OfBuffers(ByteBufAllocator allocator, ByteBuf[] live) implements Table {
    @Override
    public void pair(int size, long value) {
      ByteBuf buffer = allocator.directBuffer(size);
      buffer.setLongLE(0, value);
      buffer.release();
    }

    @Override
    public void allocate(int entry, int size, long value) {
      ByteBuf buffer = allocator.directBuffer(size);
      buffer.setLongLE(0, value);
      live[entry] = buffer;
    }

    @Override
    public long read(int entry, Block view) {
      return live[entry].getLongLE(0);
    }

    @Override
    public void free(int entry) {
      live[entry].release();
    }
  }

  /** The C library's allocator through Unsafe, with no checks at all. */
  record OfMalloc(long[] live) implements Table {
    @Override
    public void allocate(int entry, int size, long value) {
      live[entry] = UnsafeApi.allocateMemory(size);
      UnsafeApi.putLong(live[entry], value);
    }

    @Override
    public long read(int entry, Block view) {
      return UnsafeApi.getLong(live[entry]);
    }

    @Override
    public void free(int entry) {
      UnsafeApi.freeMemory(live[entry]);
    }
  }
}
