/** Not API: views and argument checks shared by Harena's modules. */
@NullMarked
package io.harena.core.internal;

import org.jspecify.annotations.NullMarked;
