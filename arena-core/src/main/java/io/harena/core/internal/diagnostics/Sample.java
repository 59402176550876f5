package io.harena.core.internal.diagnostics;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** An allocation that stands for others like it, and the stack that made it. Thread-safe. */
public final class Sample {
  /** How many allocations it stands for: one over the chance that it had. */
  final double weight;

  /**
   * The raw stack, which is cheap to capture but keeps classes loaded. Null once {@link #site} has
   * turned it into frames.
   */
  @GuardedBy("this")
  private @Nullable Throwable stack;

  @GuardedBy("this")
  private @Nullable Site site;

  public Sample(double chance) {
    this.weight = 1 / Math.min(1, chance);
    this.stack = new Throwable();
  }

  private Sample(double weight, Site site) {
    this.weight = weight;
    this.site = site;
  }

  Sample standingFor(double allocations) {
    return new Sample(allocations, site());
  }

  public synchronized Site site() {
    if (site == null) {
      site = Site.of(Objects.requireNonNull(stack));
      stack = null;
    }
    return site;
  }

  /** Returns the estimate that it gives, if its allocation now has this tag and size. */
  public SiteUsage usage(String tag, int size) {
    return new SiteUsage(tag, site(), Math.round(weight), Math.round(weight * size));
  }
}
