/**
 * Micrometer meters for an arena service, and an embedded dashboard.
 *
 * <p>May use: budget, monitor, snapshot, support.
 */
@NullMarked
package io.harena.metrics;

import org.jspecify.annotations.NullMarked;
