/** A busy little application to watch on the dashboard. */
@NullMarked
package io.harena.examples.dashboard;

import org.jspecify.annotations.NullMarked;
