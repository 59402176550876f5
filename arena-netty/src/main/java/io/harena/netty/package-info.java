/**
 * A Netty allocator on Harena's bucket allocator.
 *
 * <p>May use: budget, diagnostics, lending, monitor, process, support, view.
 */
@NullMarked
package io.harena.netty;

import org.jspecify.annotations.NullMarked;
