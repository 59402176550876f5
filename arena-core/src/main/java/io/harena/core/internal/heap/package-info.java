/**
 * The split-and-merge heap, for one thread at a time unless a class says otherwise.
 *
 * <p>May use: arena, budget, diagnostics, source, support, view.
 */
@NullMarked
package io.harena.core.internal.heap;

import org.jspecify.annotations.NullMarked;
