/** The benchmark command: it runs suites and sets their results against targets. */
@NullMarked
package io.harena.bench;

import org.jspecify.annotations.NullMarked;
