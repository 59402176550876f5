/** What is measured: the same work for every allocator. */
@NullMarked
package io.harena.bench.workload;

import org.jspecify.annotations.NullMarked;
