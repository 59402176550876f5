/**
 * Who holds an arena's live buffers. A report is confined to the thread that makes it.
 *
 * <p>May use: failure, leak.
 */
@NullMarked
package io.harena.core.internal.holders;

import org.jspecify.annotations.NullMarked;
