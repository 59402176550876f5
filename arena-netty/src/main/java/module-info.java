import org.jspecify.annotations.NullMarked;

/** A {@code ByteBufAllocator} for Netty 4.1 and 4.2. */
@NullMarked
@SuppressWarnings({"requires-automatic", "requires-transitive-automatic"}) // As Netty 4.1's are.
module io.harena.netty {
  requires transitive io.harena.concurrent;
  requires transitive io.netty.buffer;
  requires transitive io.netty.transport;
  requires io.netty.common;
  requires static com.google.errorprone.annotations;

  exports io.harena.netty;
}
