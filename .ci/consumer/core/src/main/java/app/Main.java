package app;

import io.harena.core.Block;
import io.harena.core.BumpArena;
import io.harena.core.BumpOptions;

/** Takes memory from the system, uses it and gives it back. */
public final class Main {
  public static void main(String[] args) {
    try (BumpArena arena = BumpArena.create(BumpOptions.defaults())) {
      Block block = arena.copyUtf8("ok", Block.create());
      System.out.println(block.getUtf8(0, block.size()));
      arena.reset();
      arena.trim();
    }
  }
}
