/**
 * Where segments come from, on each JDK and system, and the container that a limit must fit.
 * Thread-safe.
 *
 * <p>May use: support.
 */
@NullMarked
package io.harena.core.internal.source;

import org.jspecify.annotations.NullMarked;
