/**
 * The bucket allocator and the concurrent slot arena. Thread-safe, but a cache and a local
 * allocator are for one thread at a time.
 *
 * <p>May use: arena, budget, diagnostics, lending, source, support, thread, view.
 */
@NullMarked
package io.harena.concurrent.internal.bucket;

import org.jspecify.annotations.NullMarked;
