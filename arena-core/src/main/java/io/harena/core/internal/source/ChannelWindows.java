package io.harena.core.internal.source;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.harena.core.MemorySource.Segment;
import io.harena.core.internal.support.Log;
import java.lang.invoke.VarHandle;
import java.lang.ref.WeakReference;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Map;
import java.util.WeakHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/**
 * The buffers through which channels reach one segment. They are reused, so a call makes no
 * garbage, and only the segment's {@link SegmentMemory} keeps them, so they keep no memory alive.
 * Thread-safe, and lock-free until more calls meet in the segment than ever before.
 *
 * <p>A call can block for ever, and the kernel writes to its address whatever is mapped there by
 * then. So a segment is not given up while a window on it is open:
 *
 * <pre>
 * caller:  open a window       fence   check that the allocation is live   call the channel
 * arena:   end the allocation  fence   look for an open window             give the segment up
 * </pre>
 *
 * <p>One of the two must see the other's first step. If the arena does, it leaves its last step to
 * whoever closes the last window.
 */
public final class ChannelWindows {
  /** An arena gives up a bare {@link Segment}, which may be of a user's class with no room. */
  @GuardedBy("OF_SEGMENT")
  private static final Map<Identity, WeakReference<ChannelWindows>> OF_SEGMENT =
      new WeakHashMap<>();

  /** A segment's own {@code equals} may compare its bytes. */
  private record Identity(Segment segment) {
    @Override
    public boolean equals(Object other) {
      return other instanceof Identity that && that.segment == segment;
    }

    @Override
    public int hashCode() {
      return System.identityHashCode(segment);
    }
  }

  /** One call's hold on the segment. */
  public final class Window implements AutoCloseable {
    /** The whole segment. Its position and limit are the opener's to set. */
    public final ByteBuffer buffer = memory.duplicate();

    private final AtomicBoolean open = new AtomicBoolean();

    private Window() {}

    @Override
    public void close() {
      open.set(false);
      if (postponed != null) {
        finishIfUnused();
      }
    }
  }

  /** It also keeps the entry in {@link #OF_SEGMENT}. */
  private final Identity key;

  /** Kept, since a duplicate does not keep all that the collector watches. */
  private final ByteBuffer memory;

  /** Its length is a power of two. */
  private volatile Window[] windows;

  private volatile @Nullable Runnable postponed;

  private ChannelWindows(Identity key, ByteBuffer memory) {
    this.key = key;
    this.memory = memory;
    this.windows = new Window[] {new Window()};
  }

  static ChannelWindows of(SegmentMemory memory) {
    synchronized (OF_SEGMENT) {
      ChannelWindows found = find(memory.segment);
      if (found == null) {
        found = new ChannelWindows(new Identity(memory.segment), memory.buffer);
        OF_SEGMENT.put(found.key, new WeakReference<>(found));
      }
      return found;
    }
  }

  private static @Nullable ChannelWindows find(Segment segment) {
    synchronized (OF_SEGMENT) {
      WeakReference<ChannelWindows> known =
          OF_SEGMENT.isEmpty() ? null : OF_SEGMENT.get(new Identity(segment));
      return known == null ? null : known.get();
    }
  }

  /** Returns the windows of a segment whose allocations have all ended, if any is still open. */
  public static @Nullable ChannelWindows stillOpenOn(Segment segment) {
    VarHandle.fullFence();
    ChannelWindows found = find(segment);
    return found != null && found.isAnyOpen() ? found : null;
  }

  /** Opens a window. The caller must then check that its allocation is still live. */
  public Window open() {
    int first = System.identityHashCode(Thread.currentThread()); // So that threads seldom meet.
    while (true) {
      Window[] all = windows;
      for (int i = 0; i < all.length; i++) {
        Window window = all[(first + i) & (all.length - 1)];
        if (!window.open.get() && window.open.compareAndSet(false, true)) {
          VarHandle.fullFence();
          return window;
        }
      }
      grow(all);
    }
  }

  private synchronized void grow(Window[] full) {
    if (windows == full) {
      Window[] more = new Window[2 * full.length];
      Arrays.setAll(more, i -> i < full.length ? full[i] : new Window());
      windows = more;
    }
  }

  private boolean isAnyOpen() {
    for (Window window : windows) {
      if (window.open.get()) {
        return true;
      }
    }
    return false;
  }

  /** Gives the segment up once no window is open. Until then it counts as lingering. */
  public void postpone(Runnable disposal, Lingering lingering, int residentBytes) {
    Tally.Item counted = lingering.addUntilRemoved(key.segment, residentBytes);
    postponed =
        () -> {
          counted.remove();
          disposal.run();
        };
    finishIfUnused(); // The last may have closed meanwhile.
  }

  private void finishIfUnused() {
    Runnable disposal;
    synchronized (this) {
      disposal = postponed;
      if (disposal == null || isAnyOpen()) {
        return;
      }
      postponed = null;
    }
    try {
      disposal.run();
    } catch (RuntimeException ofTheSource) {
      Log.warn("failed to release a segment after a channel's last call on it", ofTheSource);
    }
  }
}
