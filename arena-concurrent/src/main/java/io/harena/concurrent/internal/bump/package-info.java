/** The bump arena and the scope pool that threads share. Not API. */
@NullMarked
package io.harena.concurrent.internal.bump;

import org.jspecify.annotations.NullMarked;
