/**
 * The tree of budgets: the bytes that each holds against its limit, its pressure and counters, the
 * search for memory after a refusal, and which connections to pause or close. It knows nothing of
 * Netty, so that one choice covers every copy of it under a limit. Thread-safe.
 *
 * <p>May use: source, support.
 */
@NullMarked
package io.harena.core.internal.budget;

import org.jspecify.annotations.NullMarked;
