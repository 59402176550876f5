/** Checked mode for the arenas that allocate any size behind a handle. */
@NullMarked
package io.harena.core.internal.checked;

import org.jspecify.annotations.NullMarked;
