/**
 * The arenas that belong to no service. Thread-safe.
 *
 * <p>May use: arena, budget, cache, diagnostics, housekeeping, source, support.
 */
@NullMarked
package io.harena.concurrent.internal.process;

import org.jspecify.annotations.NullMarked;
