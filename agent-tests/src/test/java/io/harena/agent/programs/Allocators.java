package io.harena.agent.programs;

import static io.harena.agent.programs.Script.check;
import static io.harena.agent.programs.Script.checkpoint;

import io.netty.buffer.AdaptiveByteBufAllocator;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.ByteBufAllocatorMetricProvider;
import io.netty.buffer.CompositeByteBuf;
import io.netty.buffer.PooledByteBufAllocator;
import io.netty.buffer.Unpooled;
import java.io.ByteArrayOutputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;

/** Programs that use Netty's allocators and nothing more. */
public final class Allocators {
  private static final int MIB = 1 << 20;

  private Allocators() {}

  static boolean isHarenas(ByteBuf buffer) {
    try {
      ByteBuf inner = buffer.unwrap() != null ? buffer.unwrap() : buffer; // If it is tracked.
      return inner.getClass().getName().startsWith("io.harena.netty.");
    } finally {
      buffer.release();
    }
  }

  /** Says whether it got a buffer of Harena's. */
  public static final class One {
    public static void main(String[] args) throws Exception {
      ByteBuf buffer = PooledByteBufAllocator.DEFAULT.directBuffer(8).writeLong(7).capacity(99);
      check(buffer.readLong() == 7, "contents");
      check(new PooledByteBufAllocator(true).directBuffer(8).release(), "a second allocator");
      checkpoint("end", isHarenas(buffer));
    }
  }

  public static final class Served {
    public static void main(String[] args) throws Exception {
      PooledByteBufAllocator pooled = PooledByteBufAllocator.DEFAULT;
      ByteBuf small = served(pooled, MIB);
      ByteBuf large = served(new AdaptiveByteBufAllocator(), 8 * MIB);
      CompositeByteBuf composite = pooled.compositeDirectBuffer().addComponent(small.retain());
      check(
          composite.touch("by way of a composite").alloc() == pooled && composite.release(),
          composite);
      check(pooled.pinnedDirectMemory() == MIB, pooled.pinnedDirectMemory());
      check(pooled.metric().usedDirectMemory() < 8 * MIB, "only its own bytes");
      served(withArenas(0, 0), 100).release();
      checkpoint("live", "");
      check(isHarenas(small) && isHarenas(large) && pooled.pinnedDirectMemory() == 0, "released");

      ByteBuf ofFlinkLike = served(new DirectOnly(), 1).writeByte(7);
      ByteArrayOutputStream copy = new ByteArrayOutputStream();
      check(isHarenas(ofFlinkLike.readBytes(copy, 1)) && copy.toByteArray()[0] == 7, "a subclass");

      check(!isHarenas(pooled.heapBuffer()), "heap");
      if (PooledByteBufAllocator.isDirectMemoryCacheAlignmentSupported()) { // It needs Unsafe.
        check(!isHarenas(withArenas(1, 4096).directBuffer()), "aligned");
      }
      ByteBuf unpooled = Unpooled.directBuffer(16 * MIB);
      checkpoint("others", isHarenas(unpooled.retain()));
    }

    private static PooledByteBufAllocator withArenas(int direct, int alignment) {
      return new PooledByteBufAllocator(true, 1, direct, 8192, 4, 0, 0, false, alignment);
    }

    private static <A extends ByteBufAllocator & ByteBufAllocatorMetricProvider> ByteBuf served(
        A allocator, int size) {
      ByteBuf buffer = allocator.directBuffer(size);
      check(buffer.alloc() == allocator && buffer.slice().alloc() == allocator, buffer.alloc());
      check(allocator.metric().usedDirectMemory() >= size, allocator.metric());
      return buffer;
    }
  }

  private static final class DirectOnly extends PooledByteBufAllocator {
    DirectOnly() {
      super(true);
    }

    @Override
    public ByteBuf heapBuffer(int initialCapacity, int maxCapacity) {
      throw new UnsupportedOperationException();
    }
  }

  /** Takes 40 MiB from a shaded copy, and then as much as it can from the plain one. */
  public static final class TwoCopies {
    public static void main(String[] args) throws Exception {
      var shaded =
          io.grpc.netty.shaded.io.netty.buffer.PooledByteBufAllocator.DEFAULT.directBuffer(
              40 * MIB);
      List<ByteBuf> plain = new ArrayList<>();
      try {
        while (plain.size() < 20) {
          plain.add(PooledByteBufAllocator.DEFAULT.directBuffer(5 * MIB));
        }
      } catch (OutOfMemoryError refusal) {
        check(refusal.getMessage().contains("direct memory"), refusal);
      }
      checkpoint("full", plain.size());
      shaded.release();
      plain.forEach(ByteBuf::release);
      checkpoint("again", isHarenas(PooledByteBufAllocator.DEFAULT.directBuffer(50 * MIB)));
    }
  }

  /** Threads race for the first buffers of allocators, which are then dropped. */
  public static final class ShortLived {
    public static void main(String[] args) throws Exception {
      List<ByteBufAllocator> allocators = new ArrayList<>();
      ExecutorService threads = Executors.newFixedThreadPool(4);
      CyclicBarrier start = new CyclicBarrier(4);
      for (int i = 0; i < 3; i++) {
        ByteBufAllocator allocator = new PooledByteBufAllocator(true);
        allocators.add(allocator);
        List<Future<Boolean>> firsts = new ArrayList<>();
        while (firsts.size() < 4) {
          firsts.add(
              threads.submit(() -> start.await() >= 0 && isHarenas(allocator.directBuffer())));
        }
        for (Future<Boolean> first : firsts) {
          check(first.get(), "a racing thread got a buffer of Netty's");
        }
      }
      threads.shutdown();
      checkpoint("kept", allocators.size());
      allocators.clear();
      while (System.in.read() >= 0) {
        System.gc();
      }
    }
  }
}
