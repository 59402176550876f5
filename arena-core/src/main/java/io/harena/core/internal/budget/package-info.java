/**
 * The budget tree as users see it. Thread-safe.
 *
 * <p>May use: failure, ledger, overload, pressure, reclaim, source, telemetry.
 */
@NullMarked
package io.harena.core.internal.budget;

import org.jspecify.annotations.NullMarked;
