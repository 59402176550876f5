package io.harena.agent.internal.runtime;

import io.harena.concurrent.ArenaService;
import io.harena.core.Allocator;

/**
 * Loads what the first buffer will need, while the application starts. That is a few hundred
 * classes, which an event loop would otherwise wait for.
 */
final class WarmUp implements Runnable {
  private WarmUp() {}

  static void start() {
    Thread thread = new Thread(new WarmUp(), "harena-agent-start");
    thread.setDaemon(true);
    thread.start();
  }

  @Override
  public void run() {
    try (ArenaService scratch =
        ArenaService.builder().limit(1 << 20).manualHousekeeping().build()) {
      Relocation.apply(
          LinkingLoader.classFile(getClass().getClassLoader(), Link.class.getName()), "x");
      Allocator arena = scratch.buckets("scratch");
      arena.free(arena.allocate(1));
    } catch (RuntimeException | Error failure) {
      // The first buffer will meet it too, and say so.
    }
  }
}
