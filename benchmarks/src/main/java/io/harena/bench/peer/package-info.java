/** Each allocator behind the one interface that the workloads drive. */
@NullMarked
package io.harena.bench.peer;

import org.jspecify.annotations.NullMarked;
