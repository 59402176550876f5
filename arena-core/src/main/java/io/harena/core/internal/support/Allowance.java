package io.harena.core.internal.support;

import java.util.List;

/**
 * Whether BlockHound lets a method, and all that it calls, block. The agent reads these too, so
 * nothing here may need BlockHound.
 */
public record Allowance(String type, String method, boolean allowed) {
  private static final String CORE = "io.harena.core.internal.";
  private static final String CONCURRENT = "io.harena.concurrent.internal.";

  /** The innermost methods that will do, so that a user's source or callback stays in view. */
  public static final List<Allowance> ALL =
      List.of(
          // Short waits for another thread.
          allow(CORE + "support.SlowPathLock", "passTurnstile"),
          allow(CORE + "diagnostics.SiteSampler", "liveEntries"),
          allow(CORE + "budget.CallbackRounds", "awaitOthers"),
          allow(CORE + "budget.Reclaim", "letCompactionGoOn"),
          allow(CONCURRENT + "cache.ThreadCaches", "pauseForSilent"),
          allow(CONCURRENT + "thread.Threads", "letOthersFinish"),
          allow("io.harena.concurrent.ArenaRegistry", "createOnce"),

          // Polls of a reference queue, which on Java 21 has a lock that parks.
          allow(CORE + "source.ChannelWindows", "find"),
          allow(CORE + "source.ChannelWindows", "of"),
          allow(CORE + "source.Ranges", "releaseCollected"),
          allow(CORE + "source.Ranges", "takeVacantOrNew"),
          allow(CORE + "source.Tally", "update"),
          allow(CONCURRENT + "cache.OwnedBuffers", "freeUnreachable"),
          allow(CONCURRENT + "process.ProcessArenas", "closeDropped"),

          // Reads of the kernel's files, and of the seed for a temporary file's name.
          allow(CORE + "source.Container", "current"),
          allow(CORE + "source.AddressSpace", "read"),
          allow(CORE + "source.ScratchDirectory", "newFile"),

          // A warning, and the class files that the starter reads to translate a refusal.
          allow(CORE + "support.Log", "warn"),
          allow("io.harena.netty.ArenaOutOfMemoryError", "of"),

          // Callbacks and leak listeners, which can run under some of the above.
          disallow(CORE + "budget.Callback", "ask"),
          disallow(CONCURRENT + "cache.CompactionCallback", "offer"),
          disallow(CORE + "diagnostics.Diagnostics", "report"));

  public static Allowance allow(String type, String method) {
    return new Allowance(type, method, true);
  }

  private static Allowance disallow(String type, String method) {
    return new Allowance(type, method, false);
  }
}
