/** Whole segments, lent to bump arenas, slot arenas and heaps. Thread-safe. Not API. */
@NullMarked
package io.harena.core.internal.chunk;

import org.jspecify.annotations.NullMarked;
