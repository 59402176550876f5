/**
 * The skeleton of every arena, and its account with a source and a budget. Thread-safe.
 *
 * <p>May use: budget, checked, diagnostics, failure, holders, ledger, reclaim, source, telemetry,
 * view.
 */
@NullMarked
package io.harena.core.internal.arena;

import org.jspecify.annotations.NullMarked;
