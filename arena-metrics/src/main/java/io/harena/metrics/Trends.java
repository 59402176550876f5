package io.harena.metrics;

import static io.harena.metrics.internal.snapshot.SnapshotTree.object;

import io.harena.concurrent.ArenaService;
import io.harena.core.AllocationSite;
import io.harena.core.Arena;
import io.harena.metrics.internal.snapshot.SnapshotTree;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Finds the arenas, sizes and sites that keep growing. Thread-safe.
 *
 * <p>Load moves a figure's peaks, and a leak raises its floor. So a series has the lowest value of
 * each period, and grows if its floor climbs through eight parts of its span without a fall, which
 * noise almost never does. Periods begin short, so that a fast leak shows at once, and double until
 * the series span one to two hours.
 */
final class Trends {
  private static final int PERIODS = 64;
  private static final int PARTS = 8;
  private static final int SAMPLES_PER_PERIOD = 8;
  private static final long FIRST_PERIOD_MILLIS = 2000;
  private static final long LAST_PERIOD_MILLIS = 128_000;
  private static final long LEAST_RISE = 64 << 10;
  private static final int SITES_FOLLOWED = 10;
  private static final int ARENAS_SHOWN = 10;
  private static final int PARTS_SHOWN = 3;

  /** A part is a slot size, a site's first frame, or the empty string for the whole arena. */
  private record Key(String arena, Object part) {
    boolean isSite() {
      return part instanceof String frame && !frame.isEmpty();
    }
  }

  private record Rise(Key key, int from, long bytes) {}

  private static final Comparator<Rise> MOST_FIRST =
      Comparator.comparingLong(Rise::bytes).reversed();

  private final ArenaService service;
  private final Map<Key, long[]> floors = new HashMap<>();

  /** Of the period that has not ended. What is absent has been zero. */
  private Map<Key, Long> lowest = new HashMap<>();

  /** When each period began, the present one too. */
  private final long[] starts = new long[PERIODS];

  private boolean sampledInPeriod;
  private int ended;
  private long periodMillis = FIRST_PERIOD_MILLIS;
  private volatile long nextSample;

  Trends(ArenaService service) {
    this.service = service;
  }

  /** Takes the time since it was made, and does nothing if no sample is due. */
  void sample(long millis) {
    if (millis >= nextSample) {
      add(millis, read());
    }
  }

  private Map<Key, Long> read() {
    Map<Key, Long> now = new HashMap<>();
    for (Arena arena : service.arenas()) {
      String name = arena.name();
      now.put(new Key(name, ""), arena.stats().usedBytes());
      SnapshotTree.sizeClasses(arena)
          .forEach(
              each -> now.put(new Key(name, each.slotSize()), each.usedSlots() * each.slotSize()));
      Map<String, Long> sites = new HashMap<>();
      arena.liveSites().forEach(site -> sites.merge(firstFrame(site), site.bytes(), Long::sum));
      sites.entrySet().stream()
          .sorted(Map.Entry.<String, Long>comparingByValue().reversed())
          .limit(SITES_FOLLOWED)
          .forEach(site -> now.put(new Key(name, site.getKey()), site.getValue()));
    }
    now.values().removeIf(bytes -> bytes < LEAST_RISE / 16); // Most sizes, which need no series.
    return now;
  }

  private static String firstFrame(AllocationSite site) {
    return site.stack().isEmpty() ? "Harena's own thread" : site.stack().get(0).toString();
  }

  private synchronized void add(long millis, Map<Key, Long> now) {
    if (sampledInPeriod) {
      lowest.replaceAll((key, bytes) -> Math.min(bytes, now.getOrDefault(key, 0L)));
    } else {
      lowest = now;
    }
    sampledInPeriod = millis < starts[ended] + periodMillis;
    if (!sampledInPeriod) {
      endPeriod();
      starts[ended] = millis;
    }
    nextSample = millis + Math.max(FIRST_PERIOD_MILLIS, periodMillis / SAMPLES_PER_PERIOD);
  }

  private void endPeriod() {
    lowest.keySet().forEach(key -> floors.computeIfAbsent(key, first -> new long[PERIODS]));
    floors.forEach((key, series) -> series[ended] = lowest.getOrDefault(key, 0L));
    if (++ended == PERIODS) {
      boolean merging = periodMillis < LAST_PERIOD_MILLIS;
      Consumer<long[]> makeRoom = merging ? Trends::mergePairs : Trends::dropOldest;
      floors.values().forEach(makeRoom);
      makeRoom.accept(starts);
      ended = merging ? PERIODS / 2 : PERIODS - 1;
      periodMillis *= merging ? 2 : 1;
    }
    floors.values().removeIf(series -> Arrays.stream(series).allMatch(bytes -> bytes == 0));
  }

  private static void mergePairs(long[] series) {
    for (int i = 0; i < PERIODS; i++) {
      series[i] = i < PERIODS / 2 ? Math.min(series[2 * i], series[2 * i + 1]) : 0;
    }
  }

  private static void dropOldest(long[] series) {
    System.arraycopy(series, 1, series, 0, PERIODS - 1);
    series[PERIODS - 1] = 0;
  }

  /** Returns the floor of one of the equal parts from a period to the present. */
  private long floorOf(long[] series, int from, int part) {
    return Arrays.stream(series, startOf(from, part), startOf(from, part + 1)).min().orElse(0);
  }

  private int startOf(int from, int part) {
    return from + part * (ended - from) / PARTS;
  }

  private Rise riseOf(Key key, long[] series, int from) {
    return new Rise(key, from, floorOf(series, from, PARTS - 1) - floorOf(series, from, 0));
  }

  private boolean climbs(long[] series, int from) {
    int steps = 0;
    for (int part = 1; part < PARTS; part++) {
      long step = floorOf(series, from, part) - floorOf(series, from, part - 1);
      if (step < 0) {
        return false;
      }
      steps += Long.signum(step);
    }
    return steps > PARTS / 2;
  }

  /** Returns the longest climb that lasts to the present, so that a late leak shows too. */
  private Optional<Rise> climbOf(Key key, long[] series) {
    return IntStream.iterate(ended, span -> span >= PARTS, span -> span / 2)
        .filter(span -> climbs(series, ended - span))
        .mapToObj(span -> riseOf(key, series, ended - span))
        .filter(rise -> rise.bytes >= LEAST_RISE)
        .findFirst();
  }

  /** Returns the arenas in which something keeps growing, most first. The names are API. */
  synchronized List<Map<String, Object>> growing() {
    // A site's figure is an estimate, so it can explain a climb and not show one.
    Map<String, List<Rise>> climbs =
        floors.entrySet().stream()
            .filter(each -> !each.getKey().isSite())
            .flatMap(each -> climbOf(each.getKey(), each.getValue()).stream())
            .sorted(MOST_FIRST)
            .collect(
                Collectors.groupingBy(
                    rise -> rise.key.arena, LinkedHashMap::new, Collectors.toList()));
    return climbs.values().stream().limit(ARENAS_SHOWN).map(this::describe).toList();
  }

  private Map<String, Object> describe(List<Rise> climbs) {
    Rise whole =
        climbs.stream().filter(rise -> rise.key.part.equals("")).findFirst().orElse(climbs.get(0));
    int from = whole.from;
    Stream<Rise> sizes = climbs.stream().filter(rise -> rise.key.part instanceof Integer);
    Stream<Rise> sites =
        floors.entrySet().stream()
            .filter(each -> each.getKey().isSite() && each.getKey().arena.equals(whole.key.arena))
            .map(each -> riseOf(each.getKey(), each.getValue(), from))
            .filter(rise -> rise.bytes >= whole.bytes / 4)
            .sorted(MOST_FIRST);
    double hours = (double) (starts[startOf(from, PARTS - 1)] - starts[from]) / 3_600_000;
    return object(
        "arena", whole.key.arena,
        "millis", starts[ended] - starts[from],
        "bytesPerHour", Math.round((double) whole.bytes / hours),
        "floorBytes",
            Arrays.stream(Objects.requireNonNull(floors.get(whole.key)), from, ended)
                .boxed()
                .toList(),
        "slotSizes", partsOf(sizes),
        "sites", partsOf(sites));
  }

  private static List<Object> partsOf(Stream<Rise> rises) {
    return rises.map(rise -> rise.key.part).limit(PARTS_SHOWN).toList();
  }
}
