/** The bucket allocator and the concurrent slot arena, which threads share. Not API. */
@NullMarked
package io.harena.concurrent.internal.bucket;

import org.jspecify.annotations.NullMarked;
