/**
 * Tells BlockHound where Harena blocks by design. Immutable.
 *
 * <p>May use: nothing.
 */
@NullMarked
package io.harena.core.internal.blockhound;

import org.jspecify.annotations.NullMarked;
