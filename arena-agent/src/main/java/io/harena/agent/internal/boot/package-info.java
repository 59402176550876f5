/**
 * All of the agent that the system class loader loads. It uses the JDK alone. Thread-safe.
 *
 * <p>May use: nothing.
 */
@NullMarked
package io.harena.agent.internal.boot;

import org.jspecify.annotations.NullMarked;
