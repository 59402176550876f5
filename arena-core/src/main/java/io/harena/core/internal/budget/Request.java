package io.harena.core.internal.budget;

/**
 * An allocation that {@link Reclaim} can repeat. Its arguments are passed back to it, so that it
 * need capture none and a refusal makes no garbage.
 */
@FunctionalInterface
public interface Request<T> {
  /** Tries once, with no reclaim. Returns zero if it is refused. */
  long attempt(T context, int size, int alignment);
}
