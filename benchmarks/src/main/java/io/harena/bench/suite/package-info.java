/** What is measured, the same work for every allocator, and the targets. */
@NullMarked
package io.harena.bench.suite;

import org.jspecify.annotations.NullMarked;
