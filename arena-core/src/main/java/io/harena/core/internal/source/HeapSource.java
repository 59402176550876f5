package io.harena.core.internal.source;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.harena.core.MemorySource;
import io.harena.core.internal.source.OwnedSegment.Mapped;
import io.harena.core.internal.support.Jvm;
import java.lang.ref.WeakReference;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Iterator;
import org.jspecify.annotations.Nullable;

/**
 * Segments that are byte arrays, for Netty's heap buffers. They have no address and no alignment,
 * so an arena on them must hand out no {@code Block}. Thread-safe.
 *
 * <p>The application may need the heap at any moment, and cannot ask for it. So an arena releases
 * most arrays as they empty, and they serve again only if no collection has taken them first.
 */
public final class HeapSource implements MemorySource {
  public static final HeapSource INSTANCE = new HeapSource();

  /** A larger buffer has an array of its own length: a size class could add a region of G1's. */
  public static final int MAX_POOLED_SIZE = 1 << 20;

  private static final int ARRAY_HEADER_BYTES = 16;
  private static final int MAX_RELEASED = 64;

  /** What an array may waste of the regions that it takes, as a size class may of a slot. */
  private static final double GOOD_ENOUGH = 1.15;

  /** Newest first. */
  @GuardedBy("this")
  private final Deque<WeakReference<byte[]>> released = new ArrayDeque<>();

  private HeapSource() {}

  /** Returns how many bytes of segments an arena may keep while they are empty. */
  public static long keptBytes() {
    return Math.min(32 << 20, Runtime.getRuntime().maxMemory() / 64);
  }

  /** Returns a number of runs, near {@code wanted} if it can, whose array fits the heap well. */
  public static int runsPerArray(int runBytes, int wanted, long mostBytes) {
    return runsPerArray(runBytes, wanted, mostBytes, G1.REGION_BYTES);
  }

  static int runsPerArray(int runBytes, int wanted, long mostBytes, long regionBytes) {
    int best = wanted;
    for (int runs = Math.max(1, wanted - 1);
        regionBytes > 0
            && (long) runs * runBytes <= mostBytes
            && overhead((long) best * runBytes, regionBytes) > GOOD_ENOUGH;
        runs++) {
      if (overhead((long) runs * runBytes, regionBytes)
          < overhead((long) best * runBytes, regionBytes)) {
        best = runs;
      }
    }
    return best;
  }

  /** G1 lets no array span regions, unless it is over half of one. Then it takes whole ones. */
  private static double overhead(long length, long regionBytes) {
    long bytes = length + ARRAY_HEADER_BYTES;
    long taken =
        bytes > regionBytes / 2
            ? (bytes + regionBytes - 1) / regionBytes * regionBytes
            : regionBytes / (regionBytes / bytes);
    return (double) taken / (double) length;
  }

  @Override
  public @Nullable Segment acquire(int bytes) {
    try {
      byte[] reused = takeReleased(bytes);
      byte[] array = reused != null ? reused : new byte[bytes];
      return new OwnedSegment(ByteBuffer.wrap(array), Mapped.BY_HARENA, () -> release(array));
    } catch (OutOfMemoryError noRoom) {
      return null; // Reclaim gives up the spare arrays, and tries again.
    }
  }

  private synchronized byte @Nullable [] takeReleased(int length) {
    for (Iterator<WeakReference<byte[]>> each = released.iterator(); each.hasNext(); ) {
      byte[] array = each.next().get();
      if (array == null || array.length == length) {
        each.remove();
        if (array != null) {
          return array;
        }
      }
    }
    return null;
  }

  private synchronized void release(byte[] array) {
    try {
      released.addFirst(new WeakReference<>(array));
    } catch (OutOfMemoryError noRoom) {
      // The collector is about to need it anyway.
    }
    if (released.size() > MAX_RELEASED) {
      released.removeLast();
    }
  }

  @Override
  public String toString() {
    return "the heap";
  }

  /** A holder, so that the option is not read until the first heap buffer. */
  private static final class G1 {
    /** Zero under another collector. */
    static final long REGION_BYTES = Jvm.g1RegionBytes();
  }
}
