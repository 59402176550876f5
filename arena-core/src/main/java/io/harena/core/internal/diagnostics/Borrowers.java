package io.harena.core.internal.diagnostics;

import java.lang.ref.WeakReference;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Stream;

/**
 * An arena's borrowers. It holds them weakly, so that it keeps no dropped allocator, and no
 * undeployed application, reachable. Thread-safe.
 */
public final class Borrowers {
  private static final int MAX_WALKS = 3;

  private final List<WeakReference<Borrower>> all = new CopyOnWriteArrayList<>();

  public void add(Borrower borrower) {
    all.removeIf(each -> each.refersTo(null));
    all.add(new WeakReference<>(borrower));
  }

  private Stream<Borrower> stream() {
    return all.stream().map(WeakReference::get).filter(Objects::nonNull);
  }

  public Holders holders() {
    for (int walk = 1; ; walk++) {
      long version = version();
      Holders holders = new Holders();
      stream().forEach(each -> each.addTo(holders));
      if (version == version() || walk == MAX_WALKS) {
        return holders;
      }
    }
  }

  private long version() {
    return stream().mapToLong(Borrower::version).sum();
  }

  public Stream<SiteUsage> estimates() {
    return stream().flatMap(Borrower::estimates);
  }

  public long tend() {
    return stream().mapToLong(Borrower::tend).sum();
  }

  public void forget() {
    stream().forEach(Borrower::forget);
  }
}
