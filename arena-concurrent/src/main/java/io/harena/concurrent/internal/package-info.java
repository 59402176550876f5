/** Not API: the bucket allocator's parts. A class that is not thread-safe says so. */
@NullMarked
package io.harena.concurrent.internal;

import org.jspecify.annotations.NullMarked;
