/**
 * Pointer-bump allocation, for one thread at a time.
 *
 * <p>May use: arena, budget, diagnostics, source, support, view.
 */
@NullMarked
package io.harena.core.internal.bump;

import org.jspecify.annotations.NullMarked;
