/**
 * The bucket allocator's lowest level: segments, lent in runs of pages. Thread-safe. The package
 * {@code cache} explains the whole.
 *
 * <p>May use: arena, budget, source, support.
 */
@NullMarked
package io.harena.concurrent.internal.page;

import org.jspecify.annotations.NullMarked;
