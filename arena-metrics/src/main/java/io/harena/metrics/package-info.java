/** Micrometer meters for an arena service, and an embedded dashboard. */
@NullMarked
package io.harena.metrics;

import org.jspecify.annotations.NullMarked;
