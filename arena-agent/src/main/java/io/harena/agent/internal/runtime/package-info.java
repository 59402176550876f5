/**
 * The agent at work. Thread-safe.
 *
 * <p>{@link NettyTransformer} gives Netty's two allocators a {@link Graft} as they load. Each new
 * allocator then gets a {@link Link}, which at its first direct buffer asks the {@link Switchboard}
 * for a redirect: an object of {@code io.harena.netty}, loaded for that {@link NettyCopy}, on an
 * arena of the present {@link Host}.
 *
 * <p>Nothing here holds an application's classes strongly, but a host until it leaves. No lock is
 * held while Netty's or the application's code runs, since their class initializers can allocate.
 *
 * <p>May use: boot, budget, monitor, source, support.
 */
@NullMarked
package io.harena.agent.internal.runtime;

import org.jspecify.annotations.NullMarked;
