/** A Netty allocator on Harena's bucket allocator. */
@NullMarked
package io.harena.netty;

import org.jspecify.annotations.NullMarked;
