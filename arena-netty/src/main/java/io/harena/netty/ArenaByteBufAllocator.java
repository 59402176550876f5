package io.harena.netty;

import io.harena.concurrent.ArenaService;
import io.harena.concurrent.BucketAllocator;
import io.harena.concurrent.internal.bucket.BucketArena;
import io.harena.core.Arena;
import io.netty.buffer.AbstractByteBufAllocator;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocatorMetric;
import io.netty.buffer.ByteBufAllocatorMetricProvider;
import io.netty.buffer.CompositeByteBuf;
import io.netty.buffer.PooledByteBufAllocator;
import io.netty.util.ResourceLeakDetector;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A Netty allocator whose direct buffers come from a Harena arena. Thread-safe.
 *
 * <pre>{@code
 * bootstrap.childOption(ChannelOption.ALLOCATOR, new ArenaByteBufAllocator());
 * }</pre>
 *
 * <p>At its limit it runs the reclaim callbacks and then throws {@link ArenaOutOfMemoryError}; a
 * {@link ReadThrottle} helps to stay below it. Heap buffers come from Netty's pooled allocator and
 * count against no limit.
 */
public final class ArenaByteBufAllocator extends AbstractByteBufAllocator
    implements ByteBufAllocatorMetricProvider {
  private final BucketAllocator arena;

  /** The same arena, unless it is in checked mode. */
  private final @Nullable BucketArena buckets;

  private final PooledByteBufAllocator heap = new HeapPool(this);
  private final ByteBufAllocatorMetric metric = new Metric();

  /**
   * Creates an allocator with a service of its own. As in Netty, the limit is {@code
   * -XX:MaxDirectMemorySize}, and nothing needs closing: dropping the allocator is enough.
   */
  public ArenaByteBufAllocator() {
    this(ArenaService.builder().name("harena-netty").build());
  }

  /** Creates an allocator on a service's arena named {@code netty}. */
  public ArenaByteBufAllocator(ArenaService service) {
    this(service.buckets("netty"));
  }

  /** Creates an allocator on the given arena, for a name or limit of its own. */
  public ArenaByteBufAllocator(BucketAllocator arena) {
    super(true);
    this.arena = Objects.requireNonNull(arena, "arena");
    this.buckets = arena instanceof BucketArena unchecked ? unchecked : null;
  }

  /** Returns the arena of the direct buffers, for its statistics, budget, reserve and trim. */
  public Arena arena() {
    return arena;
  }

  @Override
  protected ByteBuf newDirectBuffer(int initialCapacity, int maxCapacity) {
    if (buckets == null) {
      ByteBuf audited = AuditedByteBuf.allocate(this, arena, initialCapacity, maxCapacity);
      // The default detector's wrapper swallows tags, and the arena knows every site already.
      boolean asked =
          ResourceLeakDetector.getLevel().compareTo(ResourceLeakDetector.Level.ADVANCED) >= 0;
      return asked ? toLeakAwareBuffer(audited) : audited;
    }
    ArenaByteBuf buffer = ArenaByteBuf.allocate(this, initialCapacity, maxCapacity);
    ByteBuf handedOut = toLeakAwareBuffer(buffer);
    if (handedOut instanceof ArenaByteBuf) {
      return buffer;
    }
    buffer.detach(); // Netty's detector reports a buffer only once nothing refers to it.
    return handedOut;
  }

  BucketArena buckets() {
    return Objects.requireNonNull(buckets);
  }

  @Override
  protected ByteBuf newHeapBuffer(int initialCapacity, int maxCapacity) {
    return heap.heapBuffer(initialCapacity, maxCapacity);
  }

  // Netty falls back to the heap where it cannot free direct memory itself. Harena always can.

  @Override
  public ByteBuf buffer() {
    return directBuffer();
  }

  @Override
  public ByteBuf buffer(int initialCapacity) {
    return directBuffer(initialCapacity);
  }

  @Override
  public ByteBuf buffer(int initialCapacity, int maxCapacity) {
    return directBuffer(initialCapacity, maxCapacity);
  }

  @Override
  public CompositeByteBuf compositeBuffer() {
    return compositeDirectBuffer();
  }

  @Override
  public CompositeByteBuf compositeBuffer(int maxNumComponents) {
    return compositeDirectBuffer(maxNumComponents);
  }

  @Override
  public boolean isDirectBufferPooled() {
    return true;
  }

  /** Returns all the bytes held, in use or not, as Netty's allocators do. */
  @Override
  public ByteBufAllocatorMetric metric() {
    return metric;
  }

  @Override
  public String toString() {
    return "ArenaByteBufAllocator[" + arena.budget() + "]";
  }

  private final class Metric implements ByteBufAllocatorMetric {
    @Override
    public long usedHeapMemory() {
      return heap.metric().usedHeapMemory();
    }

    @Override
    public long usedDirectMemory() {
      return arena.budget().heldBytes();
    }

    @Override
    public String toString() {
      return "usedHeapMemory: " + usedHeapMemory() + "; usedDirectMemory: " + usedDirectMemory();
    }
  }
}
