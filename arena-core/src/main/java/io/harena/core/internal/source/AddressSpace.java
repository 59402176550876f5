package io.harena.core.internal.source;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.harena.core.MemorySource.Segment;
import java.io.BufferedReader;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What Linux allows this process: how many mappings, and how many addresses. At either limit it is
 * the JVM's own next mapping that fails, and that ends the JVM. Other systems show no limit here.
 * Thread-safe.
 */
public final class AddressSpace {
  static final boolean IS_LINUX = "Linux".equals(System.getProperty("os.name"));

  /** {@code vm.max_map_count}. */
  static final long MAX_MAPPINGS =
      read("/proc/sys/vm/max_map_count", lines -> lines.findFirst().map(Long::parseLong))
          .orElse(Long.MAX_VALUE);

  /** Whether addresses can run out even if no memory is behind them. */
  static final boolean IS_LIMITED =
      hasLine("/proc/self/limits", "Max (address space|data size) +\\d.*")
          || hasLine("/proc/sys/vm/overcommit_memory", "2");

  /** For the JVM's threads, heap and libraries. */
  private static final long MAPPINGS_LEFT_TO_OTHERS = MAX_MAPPINGS / 8;

  private static final long NANOS_BETWEEN_RECOUNTS_WHEN_FULL = 1_000_000_000;

  /** Counting reads a line for each mapping, so between counts this is an estimate. */
  @GuardedBy("AddressSpace.class")
  private static long mappings;

  @GuardedBy("AddressSpace.class")
  private static long changesToRecount;

  @GuardedBy("AddressSpace.class")
  private static long countedNanos;

  private AddressSpace() {}

  /** Returns about how many more mappings Harena may make. */
  static synchronized long spareMappings() {
    long most = MAX_MAPPINGS - MAPPINGS_LEFT_TO_OTHERS;
    if (changesToRecount <= 0
        || (mappings >= most
            && System.nanoTime() - countedNanos > NANOS_BETWEEN_RECOUNTS_WHEN_FULL)) {
      mappings = read("/proc/self/maps", lines -> Optional.of(lines.count())).orElse(0L);
      // The estimate can be out by two a change: an unmapping may cut a merged mapping in two.
      changesToRecount = Math.max(most - mappings, MAPPINGS_LEFT_TO_OTHERS) / 4;
      countedNanos = System.nanoTime();
    }
    return most - mappings;
  }

  /** Gets a segment that may be a mapping of its own, unless there are too many. */
  static @Nullable Segment map(Supplier<@Nullable OwnedSegment> mapper) {
    if (!tryAddMapping()) {
      return null;
    }
    OwnedSegment segment = mapper.get();
    if (segment == null) {
      removeMapping();
      return null;
    }
    return segment.afterRelease(AddressSpace::removeMapping);
  }

  /** Counts a mapping that is about to be made, unless there are too many. */
  static synchronized boolean tryAddMapping() {
    if (spareMappings() <= 0) {
      return false;
    }
    mappings++;
    changesToRecount--;
    return true;
  }

  /** Counts one that has gone, or was not made after all. The next count finds the others. */
  static synchronized void removeMapping() {
    mappings--;
    changesToRecount--;
  }

  /** Tells whether segments should share large mappings from now on. */
  static boolean isCrowded() {
    return spareMappings() < MAX_MAPPINGS / 4;
  }

  /** Returns a clause for the error of a source that has just refused, or nothing. */
  public static String explainRefusal() {
    return spareMappings() > 0
        ? ""
        : " with the process near vm.max_map_count, which allows " + MAX_MAPPINGS + " mappings";
  }

  static int pageBytes() {
    return read(
            "/proc/self/smaps",
            lines ->
                lines
                    .filter(line -> line.startsWith("KernelPageSize:"))
                    .findFirst()
                    .map(line -> Integer.parseInt(line.replaceAll("\\D", "")) << 10)
                    // The first mapping could be of huge pages.
                    .filter(bytes -> bytes <= 64 << 10))
        .orElseGet(SunUnsafe::pageBytes);
  }

  private static boolean hasLine(String file, String pattern) {
    return read(file, lines -> lines.filter(line -> line.matches(pattern)).findAny()).isPresent();
  }

  /** Reads with a stream, since an interrupt would close a channel. */
  private static <T> Optional<T> read(String file, Function<Stream<String>, Optional<T>> parser) {
    try (BufferedReader reader =
        new BufferedReader(
            new InputStreamReader(new FileInputStream(file), StandardCharsets.ISO_8859_1))) {
      return parser.apply(reader.lines());
    } catch (IOException | UncheckedIOException | NumberFormatException | SecurityException e) {
      return Optional.empty();
    }
  }
}
