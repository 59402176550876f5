package io.harena.core.internal.budget;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Follows the limits above one arena, for connections that share their marks and deadline.
 *
 * <pre>
 * resumeBelow &lt;= pauseAt &lt;= full &lt;= 1, as fractions of a limit that live allocations fill
 * </pre>
 *
 * <p>A limit is <em>short</em> from {@code pauseAt} until it is below {@code resumeBelow}. The
 * shortage's age runs backwards below that mark and is not reset, since those who resume there may
 * fill the limit again at once. Any thread may ask for the room. Only housekeeping calls {@link
 * #update}, and uses the plain fields. It reads {@code someonePaused}, which event loops write, and
 * writes {@code lasting} and {@code hopeless}, which they read.
 */
public final class Watch {
  /** What {@link #room} gives while no limit is at the mark. */
  public static final long AMPLE = Long.MAX_VALUE;

  /** The connections that a watch is for. */
  public interface Connections {
    boolean isEmpty();

    /** Returns those that hold memory, and has each look at its progress for the next survey. */
    List<Suspect> survey();
  }

  /**
   * The share of the bytes above the mark that new reads may use. The rest is for those under way.
   */
  private static final double USABLE_ABOVE_MARK = 0.85;

  final Connections connections;
  final double resumeBelow;

  /** Zero if nothing is ever closed. */
  final long deadlineNanos;

  private final Ledger arena;
  private final double pauseAt;
  private final double full;

  @Nullable Ledger shortLimit;
  private long shortNanos;
  private long updatedAt;
  private long roomAt;
  private volatile boolean lasting;
  private volatile boolean hopeless;
  private volatile boolean someonePaused;

  public Watch(
      Ledger arena,
      double pauseAt,
      double resumeBelow,
      long deadlineNanos,
      Connections connections) {
    assert resumeBelow <= pauseAt && pauseAt <= 1 : resumeBelow + ", " + pauseAt;
    this.arena = arena;
    this.pauseAt = pauseAt;
    this.resumeBelow = resumeBelow;
    this.full = pauseAt + (1 - pauseAt) * USABLE_ABOVE_MARK;
    this.deadlineNanos = deadlineNanos;
    this.connections = connections;
  }

  /**
   * Returns the bytes until the tightest limit is full, or {@link #AMPLE}.
   *
   * @param paused whether the connection that asks is paused, and so has the lower mark
   */
  public long room(boolean paused) {
    double mark = paused ? resumeBelow : pauseAt;
    long room = AMPLE;
    for (Ledger node = arena; node != null; node = node.parent) {
      // Used bytes take a walk to add up, and are never more than the held bytes.
      if (node.limit > 0 && node.heldBytes() >= mark * node.limit) {
        long used = node.usedBytes();
        long taken = Math.min(node.heldBytes(), used + used / 8); // With what size classes waste.
        room = used < mark * node.limit ? room : Math.min(room, (long) (full * node.limit) - taken);
      }
    }
    return room;
  }

  /**
   * Hears that a connection is paused for its share. The peak that paused it may have come and gone
   * between two ticks, and must start the deadline all the same.
   */
  public void notePaused() {
    if (!someonePaused) {
      someonePaused = true;
    }
  }

  /** Returns the bytes between the two marks of the tightest limit. */
  public double bytesBetweenMarks() {
    return (pauseAt - resumeBelow) * arena.effectiveLimit();
  }

  /** Tells whether the shortage has outlasted the first shedding. */
  public boolean isLasting() {
    return lasting;
  }

  /** Tells whether there has been no room for so long that neither waiting nor closing helps. */
  public boolean isHopeless() {
    return hopeless;
  }

  /** Tells whether a limit is short, and connections could be closed for that. */
  boolean update(long now) {
    double mark = someonePaused ? resumeBelow : pauseAt;
    someonePaused = false;
    Ledger known = shortLimit;
    if (known != null) {
      long passed = known.usesAtLeast(resumeBelow) ? now - updatedAt : updatedAt - now;
      shortNanos = Math.min(2 * deadlineNanos, shortNanos + passed);
    }
    updatedAt = now;
    boolean watching = deadlineNanos > 0 && !connections.isEmpty();
    if (!watching || known == null || shortNanos < 0) {
      shortLimit = watching ? arena.firstUsedTo(mark) : null;
      shortNanos = 0;
    }
    if (shortNanos == 0 || room(false) > 0) {
      roomAt = now;
    }
    lasting = shortNanos > deadlineNanos + deadlineNanos / 2;
    hopeless = now - roomAt > 2 * deadlineNanos;
    return shortLimit != null;
  }

  boolean isOverdue() {
    return shortNanos >= deadlineNanos;
  }

  boolean hasRoom() {
    return roomAt == updatedAt;
  }
}
