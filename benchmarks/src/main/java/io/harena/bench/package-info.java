/**
 * The benchmark command, and its one way to measure.
 *
 * <p>A suite gives the {@link Lab} a {@link Row} and its {@link Contender}s. Each contender gets a
 * process, which stays up for a <em>launch</em>, and the processes take short <em>turns</em>. A
 * shared machine's speed drifts over seconds, so neighbouring turns see the same machine, and their
 * ratio holds where their times do not. {@link Scores} makes figures of the turns.
 */
@NullMarked
package io.harena.bench;

import org.jspecify.annotations.NullMarked;
