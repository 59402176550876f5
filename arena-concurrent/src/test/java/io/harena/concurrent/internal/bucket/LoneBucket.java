package io.harena.concurrent.internal.bucket;

import io.harena.core.internal.view.Handles;

/** Buckets for races on one state word, where a whole arena would be too much to build. */
public final class LoneBucket {
  private LoneBucket() {}

  /** Returns a retired bucket of one slot, which belongs to no table. */
  public static Bucket create() {
    return new Bucket(0, 0, 16, 1, Handles.GENERATION);
  }
}
