/** Workloads on a Netty allocator as a program uses it: through codecs, accessors and sockets. */
@NullMarked
package io.harena.bench.pipeline;

import org.jspecify.annotations.NullMarked;
