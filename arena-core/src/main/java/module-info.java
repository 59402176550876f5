import org.jspecify.annotations.NullMarked;

/** Memory sources, budgets and views: what every Harena arena is built on. */
@NullMarked
// Agrona and BlockHound are automatic modules, and the friends named below are compiled after this
// one.
@SuppressWarnings({"module", "requires-automatic", "requires-transitive-automatic"})
module io.harena.core {
  requires transitive org.agrona;
  requires transitive org.jspecify;
  requires static com.google.errorprone.annotations;
  requires static jdk.jfr;
  requires static reactor.blockhound;
  requires jdk.management;
  requires jdk.unsupported;

  exports io.harena.core;
  exports io.harena.core.collections;

  // The one way in for the integration modules, and the helpers that they share.
  exports io.harena.core.internal.monitor to
      io.harena.metrics,
      io.harena.netty,
      io.harena.spring;
  exports io.harena.core.internal.source to
      io.harena.concurrent,
      io.harena.spring;
  exports io.harena.core.internal.support to
      io.harena.concurrent,
      io.harena.foreign,
      io.harena.metrics,
      io.harena.netty;
  exports io.harena.core.internal.view to
      io.harena.concurrent,
      io.harena.netty;
  exports io.harena.core.internal.arena to
      io.harena.concurrent;
  exports io.harena.core.internal.budget to
      io.harena.concurrent,
      io.harena.metrics,
      io.harena.netty;
  exports io.harena.core.internal.bump to
      io.harena.concurrent;
  exports io.harena.core.internal.diagnostics to
      io.harena.concurrent,
      io.harena.metrics,
      io.harena.netty;
  exports io.harena.core.internal.heap to
      io.harena.concurrent;
  exports io.harena.core.internal.slot to
      io.harena.concurrent;
}
