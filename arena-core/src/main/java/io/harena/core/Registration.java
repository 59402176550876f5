package io.harena.core;

/** The means to remove a callback. Thread-safe. */
public interface Registration extends AutoCloseable {
  /** Removes the callback, without waiting for calls under way. Closing again does nothing. */
  @Override
  void close();
}
