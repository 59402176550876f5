package io.harena.core.internal.source;

import java.lang.ref.Cleaner;

/** The one cleaner. It has a thread, which starts only when this class is first used. */
final class Cleaners {
  static final Cleaner SHARED = Cleaner.create();

  private Cleaners() {}
}
