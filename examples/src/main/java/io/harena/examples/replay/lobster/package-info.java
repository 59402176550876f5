/** Reads LOBSTER message files, with no garbage per row. */
@NullMarked
package io.harena.examples.replay.lobster;

import org.jspecify.annotations.NullMarked;
