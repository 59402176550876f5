/**
 * Order flow from a feed thread to a book thread, off-heap. Start at {@link
 * io.harena.examples.replay.Replay}.
 */
@NullMarked
package io.harena.examples.replay;

import org.jspecify.annotations.NullMarked;
