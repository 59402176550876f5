/**
 * Access to memory: handles, blocks, the extents that they look at, and raw copies. A block is for
 * one thread at a time.
 *
 * <p>May use: source, support.
 */
@NullMarked
package io.harena.core.internal.view;

import org.jspecify.annotations.NullMarked;
