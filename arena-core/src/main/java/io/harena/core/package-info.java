/** Memory sources, budgets, views and the interfaces that all arenas share. */
@NullMarked
package io.harena.core;

import org.jspecify.annotations.NullMarked;
