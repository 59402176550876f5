/**
 * Which checks an arena runs, and its leak reports and inspections. Thread-safe, but for an
 * inspection.
 *
 * <p>May use: budget, checked, failure, holders, leak, ledger, telemetry.
 */
@NullMarked
package io.harena.core.internal.diagnostics;

import org.jspecify.annotations.NullMarked;
