/** The work that gives idle memory back, and the threads that do it. Not API. */
@NullMarked
package io.harena.concurrent.internal.housekeeping;

import org.jspecify.annotations.NullMarked;
