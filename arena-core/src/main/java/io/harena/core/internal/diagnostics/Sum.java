package io.harena.core.internal.diagnostics;

/** Some buffers' count, their bytes and the age of the oldest. */
public final class Sum {
  public long allocations;
  public long bytes;
  public long ageMillis;

  public void add(long allocations, long bytes, long ageMillis) {
    this.allocations += allocations;
    this.bytes += bytes;
    this.ageMillis = Math.max(this.ageMillis, ageMillis);
  }
}
