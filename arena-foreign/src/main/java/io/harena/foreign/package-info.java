/**
 * Pooled scopes as arenas of {@code java.lang.foreign}, for the arguments of native calls.
 *
 * <p>May use: fastpath, lending.
 */
@NullMarked
package io.harena.foreign;

import org.jspecify.annotations.NullMarked;
