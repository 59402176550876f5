/** Arenas that threads share, and the service that runs them. Every type here is thread-safe. */
@NullMarked
package io.harena.concurrent;

import org.jspecify.annotations.NullMarked;
