import org.jspecify.annotations.NullMarked;

/** Arenas that threads share, and the service that runs them. */
@NullMarked
@SuppressWarnings("module") // The friends named below are compiled after this module.
module io.harena.concurrent {
  requires transitive io.harena.core;
  requires java.management;
  requires org.jctools.core;
  requires static com.google.errorprone.annotations;

  exports io.harena.concurrent;
  exports io.harena.concurrent.internal.lending to
      io.harena.foreign,
      io.harena.netty;
  exports io.harena.concurrent.internal.process to
      io.harena.netty;
}
