package io.harena.core.internal.diagnostics;

import static io.harena.core.internal.support.Checks.MAX_NAME_LENGTH;

/**
 * The live buffers that have one handler, connection or tag.
 *
 * @param ageMillis the oldest one's, to within a few seconds
 */
public record Holder(String name, long allocations, long bytes, long ageMillis) {
  public String safeName() {
    return safe(name);
  }

  /** Returns a name cut short and on one line: a tag may come from a peer, and go to a log. */
  public static String safe(String name) {
    String cut =
        name.length() > MAX_NAME_LENGTH ? name.substring(0, MAX_NAME_LENGTH) + "..." : name;
    return cut.replaceAll("[\\p{Cc}\\p{Zl}\\p{Zp}]", "?");
  }

  @Override
  public String toString() {
    return "'" + safeName() + "' has " + bytes + " bytes in " + allocations + " buffers";
  }
}
