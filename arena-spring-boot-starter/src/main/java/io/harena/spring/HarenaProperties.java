package io.harena.spring;

import io.harena.concurrent.ServiceOptions;
import io.harena.core.internal.source.Limit;
import io.harena.netty.ThrottleOptions;
import java.time.Duration;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.ConfigurationProperties;
import org.springframework.boot.context.properties.bind.DefaultValue;
import org.springframework.boot.context.properties.source.InvalidConfigurationPropertyValueException;
import org.springframework.util.unit.DataSize;

/**
 * The {@code harena.*} properties, but for {@code enabled}, which is read before there are beans.
 * Null means not set. {@code spring-configuration-metadata.json} describes them to IDEs.
 *
 * @param limit text, a number or a {@code DataSize}
 */
@ConfigurationProperties("harena")
record HarenaProperties(
    @Nullable String name,
    @Nullable Object limit,
    @Nullable Duration idleTimeout,
    @Nullable Boolean checked,
    @Nullable Boolean leakSampling,
    @Nullable Boolean readThrottle,
    @Nullable Duration shedAfter,
    @Nullable DataSize connectionLimit,
    @Nullable Duration livenessTimeout,
    @DefaultValue DashboardProperties dashboard) {
  static final String LIVENESS_TIMEOUT = "harena.liveness-timeout";

  /** A smaller limit has most likely lost its unit, and would refuse every request. */
  private static final long MIN_LIMIT = 1 << 20;

  /** Not in the constructor: only after binding does Boot report where a bad value came from. */
  void validate() {
    check(
        "harena.name",
        name,
        () -> ServiceOptions.defaults().withName(Objects.requireNonNull(name)));
    check("harena.limit", limit, this::limitBytes);
    check("harena.idle-timeout", idleTimeout, this::serviceOptions);
    check("harena.shed-after", shedAfter, this::deadlineOptions);
    check("harena.connection-limit", connectionLimit, this::allThrottleOptions);
    if (livenessTimeout != null && livenessTimeout.toSeconds() < 1) {
      throw new InvalidConfigurationPropertyValueException(
          LIVENESS_TIMEOUT,
          livenessTimeout,
          "It must be at least 1s. A number without a unit is milliseconds.");
    }
    Integer port = dashboard.port();
    if (port != null && (port < 0 || port > 65_535)) {
      throw new InvalidConfigurationPropertyValueException(
          DashboardProperties.PORT, port, "It must be in the range 0 to 65535.");
    }
  }

  private static void check(String property, @Nullable Object value, Runnable use) {
    try {
      if (value != null) {
        use.run();
      }
    } catch (IllegalArgumentException | IllegalStateException bad) {
      throw new InvalidConfigurationPropertyValueException(property, value, bad.getMessage());
    }
  }

  /** An empty value unsets the limit, as a profile may want to. */
  Optional<Long> limitBytes() {
    String text = Objects.toString(limit, "");
    if (text.isEmpty()) {
      return Optional.empty();
    }
    long bytes = Limit.parse(text).bytes();
    if (bytes < MIN_LIMIT) {
      throw new IllegalArgumentException(
          "It must be at least 1MB. A number without a unit is bytes.");
    }
    return Optional.of(bytes);
  }

  /** Returns all but the limit, in which others have a say. */
  ServiceOptions serviceOptions() {
    ServiceOptions options = ServiceOptions.defaults();
    if (name != null) {
      options = options.withName(name);
    }
    if (idleTimeout != null) {
      options = options.withIdleTimeout(idleTimeout);
    }
    if (Boolean.TRUE.equals(leakSampling)) {
      options = options.withLeakSampling();
    }
    return Boolean.TRUE.equals(checked) ? options.withCheckedMode() : options;
  }

  /** Returns null unless reads are to be throttled. */
  @Nullable ThrottleOptions throttleOptions() {
    return Boolean.TRUE.equals(readThrottle) ? allThrottleOptions() : null;
  }

  private ThrottleOptions allThrottleOptions() {
    return connectionLimit == null
        ? deadlineOptions()
        : deadlineOptions().withConnectionLimit(connectionLimit.toBytes());
  }

  private ThrottleOptions deadlineOptions() {
    ThrottleOptions options = ThrottleOptions.defaults();
    if (shedAfter == null) {
      return options;
    }
    return shedAfter.isZero() ? options.withoutDeadline() : options.withDeadline(shedAfter);
  }

  record DashboardProperties(@Nullable Integer port) {
    static final String PORT = "harena.dashboard.port";
  }
}
