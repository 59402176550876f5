/**
 * Micrometer meters for an arena service, and an embedded dashboard.
 *
 * <p>May use: failure, monitor, overload, snapshot.
 */
@NullMarked
package io.harena.metrics;

import org.jspecify.annotations.NullMarked;
