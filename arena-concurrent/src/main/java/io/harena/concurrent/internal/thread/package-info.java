/**
 * State that each thread has to itself, and how another may visit it. Thread-safe.
 *
 * <p>May use: support.
 */
@NullMarked
package io.harena.concurrent.internal.thread;

import org.jspecify.annotations.NullMarked;
