package io.harena.core.internal.diagnostics;

import io.harena.core.AllocationSite;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** The one {@link AllocationSite}. */
public record SiteUsage(String tag, Site site, long allocations, long bytes)
    implements AllocationSite {
  /** Adds up those of one tag and site, and puts the most bytes first. */
  public static List<AllocationSite> group(Stream<SiteUsage> usages) {
    Map<List<Object>, SiteUsage> groups = new LinkedHashMap<>();
    usages.forEach(usage -> groups.merge(List.of(usage.tag, usage.site), usage, SiteUsage::plus));
    return groups.values().stream()
        .sorted(Comparator.comparingLong(SiteUsage::bytes).reversed())
        .map(AllocationSite.class::cast)
        .toList();
  }

  /** Rounds the bytes down, so that parts never come to more than their whole. */
  public SiteUsage times(double factor) {
    return new SiteUsage(
        tag, site, Math.max(1, Math.round(allocations * factor)), (long) (bytes * factor));
  }

  private SiteUsage plus(SiteUsage other) {
    return new SiteUsage(tag, site, allocations + other.allocations, bytes + other.bytes);
  }

  @Override
  public List<StackTraceElement> stack() {
    return site.stack();
  }

  @Override
  public String toString() {
    String what =
        allocations == 0 ? "a scope opened" : bytes + " bytes in " + allocations + " allocations";
    return what + (tag.isEmpty() ? "" : " tagged '" + tag + "'") + " at " + site;
  }
}
