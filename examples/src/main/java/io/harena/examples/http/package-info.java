/** A Netty HTTP server that runs on Harena's allocator or on one of Netty's. */
@NullMarked
package io.harena.examples.http;

import org.jspecify.annotations.NullMarked;
