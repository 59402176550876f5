/** Not API: the built-in memory sources. All are thread-safe and may block. */
@NullMarked
package io.harena.core.internal.source;

import org.jspecify.annotations.NullMarked;
