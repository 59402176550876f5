/**
 * What every other package may lean on: argument checks, locks, atomic words and id sets, and what
 * this JVM can do. Thread-safe unless a class says otherwise.
 *
 * <p>May use: nothing.
 */
@NullMarked
package io.harena.core.internal.support;

import org.jspecify.annotations.NullMarked;
