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
 *
 * <h2>Differences from Netty's allocators</h2>
 *
 * <ul>
 *   <li>Heap buffers have no meters but {@code metric().usedHeapMemory()}. One above 1 MiB has an
 *       array of its own.
 *   <li>Above 4 MiB, or 1 MiB on the heap, a growing buffer doubles its room.
 *   <li>{@code writeBytes(InputStream, n)} reads at most 262,143 bytes at a time, and reads again
 *       only after getting that many.
 *   <li>Buffers are recycled. Slices and duplicates are Netty's unpooled ones: small objects that
 *       share their parent's reference count.
 *   <li>{@code memoryAddress()} is available exactly when it is for a buffer that Netty wraps.
 *   <li>A buffer that is live when its service closes stays usable, and is reported as a leak.
 *   <li>In checked mode, buffers are not recycled, and a second release or {@code toString} tells
 *       where the first release was. Netty's detector is then left out unless its level is {@code
 *       advanced} or {@code paranoid}, where what you pass to {@code touch} goes to its reports and
 *       does not become a tag.
 * </ul>
 *
 * <p>BlockHound finds Harena's integration on the class path but, like Netty's, not on the module
 * path. It still reports a reclaim callback, leak listener or memory source of yours that blocks,
 * unless the source is called while an arena opens.
 *
 * <h2>When memory goes back</h2>
 *
 * <p>Free memory and recycled buffer objects go back within 5 s, or within a service's idle timeout
 * for its direct buffers. An application cannot wait that long for its heap, so an allocator keeps
 * only 1/64 of the heap in empty arrays, at most 32 MiB, besides what its threads have cached. Any
 * other array can be collected as soon as its last buffer is released, and serves again only if it
 * has not been. Under G1, arrays are sized to fill whole regions.
 *
 * <p>The no-argument allocators and all heap buffers share one housekeeping thread, which ends 5 s
 * after the last call and starts again with the next. On Java 17 it waits up to 30 s more for the
 * cache of a thread that is busy with other code. So a dropped allocator, or an undeployed
 * application, leaves no thread or class loader behind. Buffers that it never released go with it,
 * and are logged as a leak if other allocators are still in use. A reclaim callback or pressure
 * listener that refers to the allocator keeps it alive until it is unregistered.
 *
 * <h2>The odds of finding a leak</h2>
 *
 * <p>Netty's own detector reports leaks, through its logger and {@code
 * ByteBufUtil.setLeakListener}. At the levels {@code advanced}, {@code paranoid} and {@code
 * disabled} it works as with Netty's allocators, and a custom detector is offered every buffer. At
 * {@code simple}, the default, it tracks one buffer in 128 while a leak is suspected and otherwise
 * one in 16,384, besides the sample by bytes described below. Tracked buffers have no wrapper.
 *
 * <p>A leak is suspected for an allocator's first 131,072 buffers, and whenever the number of live
 * buffers has risen by about 130, or their bytes by about 8 MiB, and stayed there. Suspicion lasts
 * as long as a leak at that pace takes to lose 2,048 more buffers, or until they come back. So a
 * leak of any pace, even a late one or one after a burst, is reported within 1,500 buffers in all
 * but about one case in 30,000. Netty's odds are one in 100,000.
 *
 * <p>A leak is not suspected while other buffers come back faster than it loses them. A program
 * whose live count keeps wandering by hundreds is often under suspicion, and then pays as much for
 * sampling as it would with Netty.
 *
 * <h2>Who holds a buffer</h2>
 *
 * <p>A live direct buffer remembers the last handler and connection that Netty's pipeline passed to
 * {@code touch}, and the last {@code String}, which is its tag. Other hints are ignored. Reports
 * count each buffer at its capacity, and list those with no hint under the empty name.
 *
 * <ul>
 *   <li>A slice shares its parent's hints, so the last handler of any slice holds the whole buffer.
 *       A copy, such as a decoder's cumulation, takes the hints of its latest source. This
 *       allocator's composites pass hints on to their parts.
 *   <li>A transport copies a heap message to a direct buffer that no handler sees. Such buffers are
 *       shared out among the connections by what each has queued, which is an estimate. A
 *       connection that has read nothing is not known, and its copies stay under the empty name.
 *   <li>A buffer that Netty's detector wraps has no hints. It wraps a few at {@code advanced}, and
 *       all at {@code paranoid} or if a custom detector tracks every buffer. When it is {@code
 *       disabled}, leak sampling adds call sites to the tags, and the agent's adds handlers and
 *       connections too.
 *   <li>Checked mode has every tag and call site, but no handlers, and adds no holders to a
 *       refusal.
 *   <li>A released buffer keeps no hint. A live one keeps its handler's context for a few seconds
 *       and then only names, so a leak does not keep a closed channel on the heap. What an
 *       allocator leaked is forgotten once the allocator has been collected.
 * </ul>
 *
 * <p>Call sites are sampled about once in 512 KiB, and less often in an arena that would take more
 * than 200 samples a second. So a site shows once it holds a few times that interval, and one
 * sample of short-lived traffic can briefly stand for much. A buffer that moves as it grows is
 * sampled anew, at the call that grew it.
 *
 * <p>A report walks the live buffers with no lock, and may miss those that come or move meanwhile.
 * Past 65,536 connections or tags it forgets the smaller ones. A refusal's message has the two
 * largest handlers, connections and tags of the fullest arena, and one site. Refusals share a
 * report, which is made at most once a second and may be 15 s old. Above 50,000 live buffers
 * housekeeping makes it, and the first refusal goes without.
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
