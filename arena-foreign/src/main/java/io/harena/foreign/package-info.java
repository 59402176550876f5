/**
 * Pooled scopes as arenas of {@code java.lang.foreign}, for the arguments of native calls.
 *
 * <p>May use: lending, support.
 */
@NullMarked
package io.harena.foreign;

import org.jspecify.annotations.NullMarked;
