/**
 * The bump arena and the scope pool that threads share. Thread-safe.
 *
 * <p>May use: arena, budget, bump, diagnostics, lending, source, support, thread, view.
 */
@NullMarked
package io.harena.concurrent.internal.bump;

import org.jspecify.annotations.NullMarked;
