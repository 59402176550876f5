/**
 * Off-heap collections of fixed-size records, over any {@link io.harena.core.Allocator}. Each is
 * for one thread at a time.
 */
@NullMarked
package io.harena.core.collections;

import org.jspecify.annotations.NullMarked;
