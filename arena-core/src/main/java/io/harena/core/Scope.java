package io.harena.core;

/**
 * A stretch of a {@link BumpStack} whose allocations end when it closes. Use it in
 * try-with-resources, on one thread at a time. Only Harena implements this interface, and it may
 * gain methods.
 *
 * <p>Scope objects are recycled, so drop yours once it is closed. It stays harmless for at least
 * the next 255 scopes on the same stack, and for good if it is used or closed again in that time.
 */
public interface Scope extends BumpStack, AutoCloseable {
  /**
   * Ends this scope's allocations and rolls back its unfinished writer. Closing again does nothing.
   *
   * @throws IllegalStateException if a scope inside it is still open; nothing changes
   */
  @Override
  void close();
}
