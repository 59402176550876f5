package io.harena.agent.programs;

import java.io.IOException;
import java.util.Arrays;
import java.util.Random;

/** What the programs share. They use no test library. */
final class Script {
  static final int[] SIZES = {1, 300, 16_385, 1 << 20};

  private Script() {}

  /** Says something to the test, and waits until it has had its look. */
  static void checkpoint(String name, Object news) throws IOException {
    System.out.println("at " + name + ": " + news);
    System.in.read();
  }

  static void check(boolean holds, Object what) {
    if (!holds) {
      new AssertionError(what).printStackTrace();
      Runtime.getRuntime().halt(1); // Event loops would keep the JVM up.
    }
  }

  static byte[] payload(int size) {
    byte[] bytes = new byte[size];
    new Random(size).nextBytes(bytes);
    return bytes;
  }

  interface Echo {
    byte[] send(byte[] message) throws Exception;
  }

  /** Checks that messages of every size come back whole. */
  static void exercise(Echo echo) throws Exception {
    for (int size : SIZES) {
      byte[] message = payload(size);
      for (int round = 0; round < 12; round++) {
        check(Arrays.equals(echo.send(message), message), "a wrong reply of size " + size);
      }
    }
  }
}
