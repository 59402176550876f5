package io.harena.concurrent;

import io.harena.core.Budget;
import io.harena.core.MemorySource;
import io.harena.core.internal.support.Checks;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Where a new arena gets its memory and how much it may hold. Immutable. */
public final class ArenaOptions {
  private static final ArenaOptions DEFAULTS =
      new ArenaOptions(Budget.UNLIMITED, 0, null, null, false);

  final long limit;
  final long guarantee;
  final @Nullable Budget parent;
  final @Nullable MemorySource source;
  final boolean wiping;

  private ArenaOptions(
      long limit,
      long guarantee,
      @Nullable Budget parent,
      @Nullable MemorySource source,
      boolean wiping) {
    this.limit = limit;
    this.guarantee = guarantee;
    this.parent = parent;
    this.source = source;
    this.wiping = wiping;
  }

  /** Returns the options of an arena that has only the service's limit and uses its source. */
  public static ArenaOptions defaults() {
    return DEFAULTS;
  }

  /** Sets the most bytes that the arena may hold. */
  public ArenaOptions withLimit(long bytes) {
    return new ArenaOptions(Checks.bytes("limit", bytes), guarantee, parent, source, wiping);
  }

  /** Sets bytes aside for the arena that no other can take, as {@link Budget#child} does. */
  public ArenaOptions withGuarantee(long bytes) {
    return new ArenaOptions(limit, Checks.bytes("guarantee", bytes), parent, source, wiping);
  }

  /** Puts the arena under a budget from the service's tree, to share a limit with others. */
  public ArenaOptions withParent(Budget budget) {
    return new ArenaOptions(
        limit, guarantee, Objects.requireNonNull(budget, "budget"), source, wiping);
  }

  /** Gives the arena a source of its own. */
  public ArenaOptions withSource(MemorySource source) {
    return new ArenaOptions(
        limit, guarantee, parent, Objects.requireNonNull(source, "source"), wiping);
  }

  /**
   * Has the arena overwrite each allocation as it ends, by a free, rewind, reset or close. For
   * secrets.
   *
   * <p>It also wipes the copy that a reallocation leaves behind. A {@code ByteBuf} that is live at
   * close is wiped when it is released.
   */
  public ArenaOptions withWiping() {
    return new ArenaOptions(limit, guarantee, parent, source, true);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof ArenaOptions that
        && limit == that.limit
        && guarantee == that.guarantee
        && wiping == that.wiping
        && Objects.equals(parent, that.parent)
        && Objects.equals(source, that.source);
  }

  @Override
  public int hashCode() {
    return Objects.hash(limit, guarantee, parent, source, wiping);
  }

  @Override
  public String toString() {
    return "[limit "
        + (limit == Budget.UNLIMITED ? "none" : limit)
        + ", guarantee "
        + guarantee
        + (parent == null ? "" : ", under '" + parent.name() + "'")
        + (source == null ? "" : ", from " + source)
        + (wiping ? ", wiping]" : "]");
  }
}
