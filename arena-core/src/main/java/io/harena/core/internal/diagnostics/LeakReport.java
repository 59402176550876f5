package io.harena.core.internal.diagnostics;

import io.harena.core.AllocationSite;
import io.harena.core.Leak;
import java.util.List;

/**
 * The one {@link Leak}.
 *
 * @param event how it came to light
 */
public record LeakReport(
    String arena,
    String event,
    long allocations,
    long bytes,
    long openScopes,
    List<AllocationSite> sites)
    implements Leak {
  private static final int SITES_SHOWN = 10;

  @Override
  public String toString() {
    StringBuilder text = new StringBuilder("arena '" + arena + "' " + event + " ");
    text.append(bytes).append(" bytes in ").append(allocations).append(" live allocations");
    if (openScopes > 0) {
      text.append(" and ").append(openScopes).append(" open scopes");
    }
    sites.stream().limit(SITES_SHOWN).forEach(site -> text.append("\n  ").append(site));
    if (sites.size() > SITES_SHOWN) {
      text.append("\n  and ").append(sites.size() - SITES_SHOWN).append(" more sites");
    }
    return text.toString();
  }
}
