/**
 * When connections must pause, and which to close when memory stays short. It knows nothing of
 * Netty, so that one choice covers every copy of it under a limit. Thread-safe.
 *
 * <p>May use: failure, ledger.
 */
@NullMarked
package io.harena.core.internal.overload;

import org.jspecify.annotations.NullMarked;
