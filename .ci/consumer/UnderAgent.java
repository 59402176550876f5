import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;

/** Knows only Netty, and expects a limit of 8 MiB. */
public final class UnderAgent {
  public static void main(String[] args) {
    ByteBuf buffer = ByteBufAllocator.DEFAULT.directBuffer(1).writeZero(1 << 20);
    try {
      buffer.capacity(9 << 20);
      System.out.println("no limit");
    } catch (OutOfMemoryError refused) {
      System.out.println(buffer.release() ? "ok" : "not released");
    }
  }
}
