/**
 * A Netty allocator on Harena's bucket allocator.
 *
 * <p>May use: failure, fastpath, holders, leak, lending, monitor, overload, process, view.
 */
@NullMarked
package io.harena.netty;

import org.jspecify.annotations.NullMarked;
