/**
 * Fixed-size records, for one thread at a time.
 *
 * <p>May use: arena, budget, diagnostics, source, support, view.
 */
@NullMarked
package io.harena.core.internal.slot;

import org.jspecify.annotations.NullMarked;
