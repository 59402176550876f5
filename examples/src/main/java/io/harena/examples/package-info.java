/** The entry point of the demo. Each example has a package below this one. */
@NullMarked
package io.harena.examples;

import org.jspecify.annotations.NullMarked;
