/**
 * A service's figures, as the dashboard and Spring's endpoint serve them. Stateless. It uses no
 * Micrometer type, which a Spring application may lack.
 *
 * <p>May use: budget, diagnostics, monitor.
 */
@NullMarked
package io.harena.metrics.internal.snapshot;

import org.jspecify.annotations.NullMarked;
