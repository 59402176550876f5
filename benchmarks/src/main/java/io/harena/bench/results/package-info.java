/** Saved results, and the tables and chart that are made of them. */
@NullMarked
package io.harena.bench.results;

import org.jspecify.annotations.NullMarked;
