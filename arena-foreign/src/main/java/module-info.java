import org.jspecify.annotations.NullMarked;

/** Pooled scopes as arenas of {@code java.lang.foreign}. This module needs native access. */
@NullMarked
module io.harena.foreign {
  requires transitive io.harena.concurrent;
  requires static com.google.errorprone.annotations;

  exports io.harena.foreign;
}
