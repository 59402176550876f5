/**
 * The bucket allocator's middle level: runs of pages cut into slots, which all threads share.
 * Thread-safe. The package {@code cache} explains the whole.
 *
 * <p>May use: diagnostics, lending, page, source, support, thread, view.
 */
@NullMarked
package io.harena.concurrent.internal.bucket;

import org.jspecify.annotations.NullMarked;
