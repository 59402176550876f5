/** Not API: fixed-size records for one thread at a time. */
@NullMarked
package io.harena.core.internal.slot;

import org.jspecify.annotations.NullMarked;
