/** Not API: the split-and-merge heap. A class that is thread-safe says so. */
@NullMarked
package io.harena.core.internal.heap;

import org.jspecify.annotations.NullMarked;
