package io.harena.core.internal.source;

import io.harena.core.internal.support.Jvm;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.Locale;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * A limit, and where it came from.
 *
 * @param origin words for an operator, such as "25% of the container's 2 GiB"
 */
public record Limit(long bytes, String origin) {
  /** A few reads on each event loop take this much. */
  private static final long MIN_AUTO_BYTES = 16 << 20;

  private static final String UNITS = "kmgt";
  private static final Pattern SIZE = Pattern.compile("\\+?(\\d{1,40})(?:([kmgt])i?)?b?");
  private static final Pattern SHARE = Pattern.compile("(\\d{1,3}(?:\\.\\d{1,9})?)%");

  /** Takes a size such as {@code 512m}, a share such as {@code 25%}, or {@code auto}. */
  public static Limit parse(String text) {
    return parse(text, Container::current);
  }

  static Limit parse(String text, Supplier<Container> container) {
    String plain = text.replaceAll("\\s", "").toLowerCase(Locale.ROOT);
    Matcher size = SIZE.matcher(plain);
    if (size.matches()) {
      int shift = size.group(2) == null ? 0 : 10 * (1 + UNITS.indexOf(size.group(2)));
      BigInteger bytes = new BigInteger(size.group(1)).shiftLeft(shift);
      if (bytes.bitLength() >= Long.SIZE) {
        throw bad(text, "is more than " + Long.MAX_VALUE + " bytes");
      }
      return new Limit(bytes.longValue(), "as given");
    }
    Matcher share = SHARE.matcher(plain);
    if (share.matches()) {
      return share(text, new BigDecimal(share.group(1)), container.get());
    } else if (plain.equals("auto")) {
      return auto(container.get());
    }
    throw bad(text, "is not a size such as 512m, a share such as 25%, or auto");
  }

  private static Limit share(String text, BigDecimal percent, Container container) {
    if (percent.signum() == 0 || percent.compareTo(BigDecimal.valueOf(100)) > 0) {
      throw bad(text, "must be above 0% and at most 100%");
    }
    return new Limit(
        percent.multiply(BigDecimal.valueOf(container.bytes())).movePointLeft(2).longValue(),
        percent + "% of the container's " + format(container.bytes()));
  }

  private static Limit auto(Container container) {
    String sum =
        "the container's "
            + format(container.bytes())
            + ", less "
            + format(container.heapBytes())
            + " of heap and "
            + format(container.allowance())
            + " for the JVM";
    if (container.left() < MIN_AUTO_BYTES) {
      throw bad("auto", "must be at least " + format(MIN_AUTO_BYTES) + ", but is " + sum);
    }
    return new Limit(container.left(), "auto: " + sum);
  }

  private static IllegalArgumentException bad(String text, String fault) {
    return new IllegalArgumentException("limit '" + text + "' " + fault);
  }

  public static Optional<Limit> ofNetty() {
    return ofProperty("io.netty.maxDirectMemory");
  }

  /** Returns a property of Netty's if it sets a limit. To Netty, zero, less and a typo set none. */
  public static Optional<Limit> ofProperty(String name) {
    try {
      return ifPositive(Long.parseLong(System.getProperty(name, "0").trim()), "-D" + name);
    } catch (NumberFormatException typo) {
      return Optional.empty();
    }
  }

  /** Returns the JVM's limit on direct buffers if one was set. */
  public static Optional<Limit> ofJvm() {
    return ifPositive(Jvm.maxDirectMemoryBytes(), "-XX:MaxDirectMemorySize");
  }

  private static Optional<Limit> ifPositive(long bytes, String origin) {
    return bytes > 0 ? Optional.of(new Limit(bytes, origin)) : Optional.empty();
  }

  /** Writes whole GiB as such, and otherwise rounds down to MiB. */
  public static String format(long bytes) {
    if (bytes < 1 << 20) {
      return bytes + " B";
    }
    return bytes % (1 << 30) == 0 ? (bytes >> 30) + " GiB" : (bytes >> 20) + " MiB";
  }

  @Override
  public String toString() {
    return format(bytes) + " (" + origin + ")";
  }
}
