/** Not API: accounting and reclaim. Thread-safe, and off every fast path. */
@NullMarked
package io.harena.core.internal.budget;

import org.jspecify.annotations.NullMarked;
