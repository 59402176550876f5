/**
 * The skeleton of every arena, its account with a source and a budget, and the supply of whole
 * segments to the arenas that have no buckets. Thread-safe.
 *
 * <p>May use: budget, diagnostics, source, support, view.
 */
@NullMarked
package io.harena.core.internal.arena;

import org.jspecify.annotations.NullMarked;
