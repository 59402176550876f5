/**
 * The types through which the Netty module borrows slots, and the foreign module scopes. A lender
 * is thread-safe, and a scope is for one thread.
 *
 * <p>May use: diagnostics, view.
 */
@NullMarked
package io.harena.concurrent.internal.lending;

import org.jspecify.annotations.NullMarked;
