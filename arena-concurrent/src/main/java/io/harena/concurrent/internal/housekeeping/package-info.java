/**
 * The work that gives idle memory back, and the threads that do it. Thread-safe.
 *
 * <p>May use: budget, support.
 */
@NullMarked
package io.harena.concurrent.internal.housekeeping;

import org.jspecify.annotations.NullMarked;
