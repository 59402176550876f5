/**
 * Pointer-bump allocation, for one thread at a time.
 *
 * <p>May use: arena, checked, chunk, diagnostics, failure, fastpath, leak, ledger, source, view.
 */
@NullMarked
package io.harena.core.internal.bump;

import org.jspecify.annotations.NullMarked;
