package io.harena.agent.internal.runtime;

import io.harena.core.internal.budget.Overload;
import io.harena.core.internal.source.Limit;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What follows the jar's name in {@code -javaagent}.
 *
 * @param givenLimit null if there was no such option
 */
record AgentOptions(
    @Nullable Limit givenLimit,
    @Nullable InetSocketAddress dashboard,
    List<String> excludes,
    boolean leakSampling,
    @Nullable Duration shedAfter) {

  /** A smaller limit has most likely lost its unit. */
  private static final long MIN_LIMIT = 1 << 20;

  /** Throws an {@link IllegalArgumentException} that begins with the option. */
  static AgentOptions parse(String text) {
    Limit limit = null;
    InetSocketAddress dashboard = null;
    Boolean leakSampling = null;
    Duration shedAfter = null;
    List<String> excludes = new ArrayList<>();
    for (String option : text.isEmpty() ? new String[0] : text.split(",", -1)) {
      String[] parts = option.split("=", 2);
      String value = parts.length == 2 ? parts[1] : "";
      try {
        switch (parts[0]) {
          case "limit" -> limit = once(limit, limit(value));
          case "dashboard" -> dashboard = once(dashboard, address(value));
          case "exclude" -> excludes.add(prefix(value));
          case "leak-sampling" -> leakSampling = once(leakSampling, flag(value));
          case "shed-after" -> shedAfter = once(shedAfter, deadline(value));
          default ->
              throw new IllegalArgumentException(
                  "the options are limit, dashboard, exclude, leak-sampling and shed-after");
        }
      } catch (IllegalArgumentException | IllegalStateException fault) {
        throw new IllegalArgumentException("'" + option + "': " + fault.getMessage(), fault);
      }
    }
    return new AgentOptions(
        limit, dashboard, List.copyOf(excludes), Boolean.TRUE.equals(leakSampling), shedAfter);
  }

  private static <T> T once(@Nullable T earlier, T value) {
    require(earlier == null, "it is given twice");
    return value;
  }

  private static Limit limit(String value) {
    Limit limit = Limit.parse(value);
    require(limit.bytes() >= MIN_LIMIT, "it must be at least 1m; a number with no unit is bytes");
    return new Limit(limit.bytes(), "option limit, " + limit.origin());
  }

  private static InetSocketAddress address(String value) {
    int colon = value.lastIndexOf(':');
    String digits = value.substring(colon + 1);
    require(
        colon != 0 && digits.matches("\\d{1,5}") && Integer.parseInt(digits) <= 65_535,
        "it must be PORT or HOST:PORT, with a port from 0 to 65535");
    int port = Integer.parseInt(digits);
    InetSocketAddress address =
        colon < 0
            ? new InetSocketAddress(InetAddress.getLoopbackAddress(), port)
            : new InetSocketAddress(value.substring(0, colon), port);
    require(!address.isUnresolved(), "the host is unknown");
    return address;
  }

  private static String prefix(String value) {
    require(
        value.matches("\\w+(\\.\\w+)*(@[^/]+)?"),
        "it must be a copy's name or its first parts, as io.grpc is; repeat it for more");
    return value;
  }

  private static Duration deadline(String value) {
    require(value.matches("\\d{1,6}m?s"), "it must be a time such as 5s or 500ms");
    long number = Long.parseLong(value.replaceAll("\\D", ""));
    return Overload.checkDeadline(
        value.endsWith("ms") ? Duration.ofMillis(number) : Duration.ofSeconds(number));
  }

  private static boolean flag(String value) {
    require(value.equals("true") || value.equals("false"), "it must be true or false");
    return value.equals("true");
  }

  private static void require(boolean holds, String otherwise) {
    if (!holds) {
      throw new IllegalArgumentException(otherwise);
    }
  }

  /** Returns the option, or else Netty's limit, the JVM's, or what the container has left. */
  Limit limit() {
    return givenLimit != null
        ? givenLimit
        : Limit.ofNetty()
            .or(Limit::ofJvm)
            .map(AgentOptions::orShadedIfMore)
            .orElseGet(AgentOptions::autoIfItFits);
  }

  /** A shaded copy has a property of its own, which may be what lets it pass the JVM's limit. */
  private static Limit orShadedIfMore(Limit limit) {
    return System.getProperties().stringPropertyNames().stream()
        .filter(name -> name.endsWith("netty.maxDirectMemory"))
        .flatMap(name -> Limit.ofProperty(name).stream())
        .reduce(limit, (most, each) -> each.bytes() > most.bytes() ? each : most);
  }

  /** A heap may be set to fill its container and never do so. Netty's default serves it today. */
  private static Limit autoIfItFits() {
    try {
      return Limit.parse("auto");
    } catch (IllegalArgumentException | IllegalStateException noRoom) {
      return new Limit(
          Runtime.getRuntime().maxMemory(), "the heap's size, because " + noRoom.getMessage());
    }
  }

  /** Tells whether pipelines must name their handlers even with Netty's leak detector disabled. */
  boolean needsHints() {
    return leakSampling || shedAfter != null;
  }

  /** Tells whether an exclude is the copy's name, or its first whole parts. */
  boolean excludes(String copy) {
    for (String prefix : excludes) {
      if (copy.equals(prefix) || copy.startsWith(prefix + ".") || copy.startsWith(prefix + "@")) {
        return true;
      }
    }
    return false;
  }
}
