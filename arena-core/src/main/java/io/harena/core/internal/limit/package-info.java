/**
 * Limits as operators write them, and the container that they must fit. Immutable.
 *
 * <p>May use: source.
 */
@NullMarked
package io.harena.core.internal.limit;

import org.jspecify.annotations.NullMarked;
