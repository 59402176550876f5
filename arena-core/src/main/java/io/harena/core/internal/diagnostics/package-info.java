/**
 * Checked mode, leak reports, and who holds what. Thread-safe, but a report or an inspection is
 * confined to the thread that makes it.
 *
 * <p>May use: budget, source, support, view.
 */
@NullMarked
package io.harena.core.internal.diagnostics;

import org.jspecify.annotations.NullMarked;
