/** Every kind of arena in one service, under load for as long as asked, with every byte checked. */
@NullMarked
package io.harena.bench.soak;

import org.jspecify.annotations.NullMarked;
