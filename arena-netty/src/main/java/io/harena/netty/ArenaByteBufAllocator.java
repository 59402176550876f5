package io.harena.netty;

import io.harena.concurrent.ArenaService;
import io.harena.concurrent.BucketAllocator;
import io.harena.concurrent.internal.lending.SlotLender;
import io.harena.concurrent.internal.process.ProcessArenas;
import io.harena.core.Allocator;
import io.harena.core.Arena;
import io.harena.core.internal.monitor.Monitor;
import io.netty.buffer.AbstractByteBufAllocator;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocatorMetric;
import io.netty.buffer.ByteBufAllocatorMetricProvider;
import io.netty.buffer.CompositeByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelInitializer;
import io.netty.util.internal.PlatformDependent;
import io.netty.util.internal.SystemPropertyUtil;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * A Netty allocator whose buffers come from Harena arenas. Thread-safe.
 *
 * <pre>{@code
 * bootstrap.childOption(ChannelOption.ALLOCATOR, new ArenaByteBufAllocator());
 * }</pre>
 *
 * <p>At its limit it runs the reclaim callbacks and then throws {@link ArenaOutOfMemoryError}; a
 * {@link ReadThrottle} helps to stay below it. Heap buffers have an arena of their own, which only
 * the heap limits.
 */
public final class ArenaByteBufAllocator extends AbstractByteBufAllocator
    implements ByteBufAllocatorMetricProvider {
  private static final int DEFAULT_MAX_COMPONENTS = 16;

  private final BucketAllocator arena;
  private final Monitor monitor;
  private final boolean preferDirect;

  /** On the same arena, unless that is in checked mode. */
  private final @Nullable BufferPool direct;

  /** Made for the first heap buffer, which most programs never ask for. */
  private volatile @Nullable BufferPool heap;

  private final Object heapLock = new Object();
  private final Map<Governor.Policy, Governor> governors = new ConcurrentHashMap<>();
  private final ByteBufAllocatorMetric metric = new Metric();

  /**
   * Creates an allocator that needs no service and no closing: dropping it is enough.
   *
   * <p>All such allocators share one limit, which is Netty's: {@code io.netty.maxDirectMemory}, or
   * else {@code -XX:MaxDirectMemorySize}. With {@code io.netty.noPreferDirect}, {@link #buffer()}
   * gives heap buffers.
   */
  public ArenaByteBufAllocator() {
    this(null, !SystemPropertyUtil.getBoolean("io.netty.noPreferDirect", false));
  }

  /** Creates an allocator on a service's arena named {@code netty}. */
  public ArenaByteBufAllocator(ArenaService service) {
    this(service.buckets("netty"));
  }

  /** Creates an allocator on the given arena, for a name or limit of its own. */
  public ArenaByteBufAllocator(BucketAllocator arena) {
    this(Objects.requireNonNull(arena, "arena"), true);
  }

  private ArenaByteBufAllocator(@Nullable BucketAllocator given, boolean preferDirect) {
    super(preferDirect);
    this.preferDirect = preferDirect;
    arena = given != null ? given : processArenas().openDirect(this);
    monitor = Monitor.of(arena.budget());
    direct = arena instanceof SlotLender.Provider ? new BufferPool(this, arena, true) : null;
  }

  private static ProcessArenas processArenas() {
    // Netty's own figure: io.netty.maxDirectMemory, or else the JVM's limit.
    return ProcessArenas.get(PlatformDependent.maxDirectMemory());
  }

  /** Returns the arena of the direct buffers, for its statistics, budget, reserve and trim. */
  public Arena arena() {
    return arena;
  }

  Governor governor(Governor.Policy policy) {
    Governor known = governors.get(policy);
    if (known == null) {
      governors.values().removeIf(Governor::isEmpty); // In case marks differ for each connection.
    }
    return known != null ? known : governors.computeIfAbsent(policy, this::newGovernor);
  }

  private Governor newGovernor(Governor.Policy policy) {
    if (direct != null) {
      direct.charging = true;
    }
    return new Governor(arena, direct, policy, /* standing= */ false);
  }

  /**
   * Returns a handler that gives each channel this allocator, and then adds {@code handler} to it.
   * It is for HTTP/2 stream channels, which take no child options and do not inherit their
   * connection's allocator:
   *
   * <pre>{@code
   * new Http2MultiplexHandler(allocator.initializer(streamHandler))
   * }</pre>
   *
   * <p>If the connection has a {@link ReadThrottle}, each stream gets one too.
   *
   * @param handler must be sharable, as a {@link ChannelInitializer} is, if it serves many channels
   */
  public ChannelHandler initializer(ChannelHandler handler) {
    Objects.requireNonNull(handler, "handler");
    return new ChannelInitializer<>() {
      @Override
      protected void initChannel(Channel channel) {
        channel.config().setAllocator(ArenaByteBufAllocator.this);
        ReadThrottle throttle =
            Connection.isStream(channel)
                ? channel.parent().pipeline().get(ReadThrottle.class)
                : null;
        if (throttle != null) {
          channel.pipeline().addFirst(throttle.forStream());
        }
        channel.pipeline().addLast(handler);
      }
    };
  }

  @Override
  protected ByteBuf newDirectBuffer(int initialCapacity, int maxCapacity) {
    return direct != null
        ? direct.allocate(initialCapacity, maxCapacity)
        : CheckedByteBuf.allocate(this, arena, initialCapacity, maxCapacity);
  }

  @Override
  protected ByteBuf newHeapBuffer(int initialCapacity, int maxCapacity) {
    BufferPool pool = heap;
    return (pool != null ? pool : openHeap()).allocate(initialCapacity, maxCapacity);
  }

  private BufferPool openHeap() {
    synchronized (heapLock) {
      BufferPool pool = heap;
      if (pool == null) {
        pool = new BufferPool(this, processArenas().openHeap(this), false);
        heap = pool;
      }
      return pool;
    }
  }

  // Netty falls back to the heap where it cannot free direct memory itself. Harena always can.

  @Override
  public ByteBuf buffer() {
    return preferDirect ? directBuffer() : heapBuffer();
  }

  @Override
  public ByteBuf buffer(int initialCapacity) {
    return buffer(initialCapacity, Integer.MAX_VALUE);
  }

  @Override
  public ByteBuf buffer(int initialCapacity, int maxCapacity) {
    return preferDirect
        ? directBuffer(initialCapacity, maxCapacity)
        : heapBuffer(initialCapacity, maxCapacity);
  }

  @Override
  public CompositeByteBuf compositeBuffer() {
    return compositeBuffer(DEFAULT_MAX_COMPONENTS);
  }

  @Override
  public CompositeByteBuf compositeBuffer(int maxNumComponents) {
    return preferDirect
        ? compositeDirectBuffer(maxNumComponents)
        : compositeHeapBuffer(maxNumComponents);
  }

  @Override
  public CompositeByteBuf compositeDirectBuffer(int maxNumComponents) {
    return HintedComposite.create(this, direct, true, maxNumComponents);
  }

  @Override
  public CompositeByteBuf compositeHeapBuffer(int maxNumComponents) {
    return HintedComposite.create(this, direct, false, maxNumComponents);
  }

  /** Rounds up as Netty does, but near a limit by less, and in the end not at all. */
  @Override
  public int calculateNewCapacity(int minNewCapacity, int maxCapacity) {
    int rounded =
        Math.min(
            super.calculateNewCapacity(minNewCapacity, maxCapacity),
            Math.max(minNewCapacity, Allocator.MAX_SIZE));
    long room = monitor.room();
    if (2L * rounded <= room
        || 2L * rounded - room <= arena.budget().heldBytes() - monitor.usedBytes()) {
      return rounded;
    }
    long left = room - minNewCapacity - minNewCapacity / 8; // A size class adds up to an eighth.
    return (int) Math.min(rounded, minNewCapacity + Math.max(0, left / 4));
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
      BufferPool pool = heap;
      return pool == null ? 0 : pool.arena.budget().heldBytes();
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
