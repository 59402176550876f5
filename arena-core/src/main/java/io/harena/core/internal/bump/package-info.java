/** Not API: pointer-bump allocation. A class that is thread-safe says so. */
@NullMarked
package io.harena.core.internal.bump;

import org.jspecify.annotations.NullMarked;
