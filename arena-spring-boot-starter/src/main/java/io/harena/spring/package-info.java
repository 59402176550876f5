/**
 * Harena's Spring Boot auto-configuration. Its API is the {@code harena.*} properties.
 *
 * <p>One jar serves Boot 3.5 and 4. Only the classes named {@code Boot3*} and {@code Boot4*} use a
 * type that the other line lacks, and Netty, Micrometer and Actuator are each used only behind a
 * condition.
 *
 * <p>May use: monitor, snapshot, source.
 */
@NullMarked
package io.harena.spring;

import org.jspecify.annotations.NullMarked;
