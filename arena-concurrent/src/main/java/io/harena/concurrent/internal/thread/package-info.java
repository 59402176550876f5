/** State that each thread has to itself, and how another may visit it. Not API. */
@NullMarked
package io.harena.concurrent.internal.thread;

import org.jspecify.annotations.NullMarked;
