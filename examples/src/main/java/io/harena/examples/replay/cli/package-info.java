/** The {@code replay} subcommand: options, progress and the report. */
@NullMarked
package io.harena.examples.replay.cli;

import org.jspecify.annotations.NullMarked;
