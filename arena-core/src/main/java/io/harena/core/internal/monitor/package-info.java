/**
 * The read-only view of a budget that other modules get. Thread-safe.
 *
 * <p>May use: budget, ledger, pressure, reclaim, source, telemetry.
 */
@NullMarked
package io.harena.core.internal.monitor;

import org.jspecify.annotations.NullMarked;
