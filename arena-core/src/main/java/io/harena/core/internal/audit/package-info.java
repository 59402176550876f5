/** What checked mode and leak sampling know about each allocation. */
@NullMarked
package io.harena.core.internal.audit;

import org.jspecify.annotations.NullMarked;
