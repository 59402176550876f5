/**
 * The bump arena and the scope pool that threads share. Thread-safe.
 *
 * <p>May use: arena, bump, checked, chunk, diagnostics, failure, fastpath, leak, ledger, lending,
 * source, thread, view.
 */
@NullMarked
package io.harena.concurrent.internal.bump;

import org.jspecify.annotations.NullMarked;
