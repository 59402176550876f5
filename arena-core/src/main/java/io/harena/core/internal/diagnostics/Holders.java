package io.harena.core.internal.diagnostics;

import java.util.List;
import java.util.function.Function;

/** One report on an arena's live buffers. The empty name stands for none, or not known. */
public final class Holders {
  public final Ranking<String> handlers = new Ranking<>();
  public final Ranking<String> connections = new Ranking<>();
  public final Ranking<String> tags = new Ranking<>();

  public static List<Holder> largest(Ranking<String> ranking, int most) {
    return ranking.largest(most, Function.identity());
  }
}
