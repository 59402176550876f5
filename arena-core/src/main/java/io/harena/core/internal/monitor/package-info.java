/**
 * The read-only view of a budget that other modules get. Thread-safe.
 *
 * <p>May use: arena, budget, diagnostics, source.
 */
@NullMarked
package io.harena.core.internal.monitor;

import org.jspecify.annotations.NullMarked;
