package io.harena.core.internal.diagnostics;

import io.harena.core.Leak;
import io.harena.core.internal.support.Log;
import java.util.function.Consumer;

/**
 * What an arena is asked to do beyond its usual checks.
 *
 * @param checked whether it runs in checked mode
 * @param sampling whether it records where some allocations were made
 * @param wiping whether it overwrites each allocation that ends
 * @param onLeak who hears of leaks
 */
public record Safeguards(boolean checked, boolean sampling, boolean wiping, Consumer<Leak> onLeak) {
  public static boolean isCheckedByDefault() {
    String value = System.getProperty("harena.checked", "false");
    if (!value.isEmpty() && !value.equalsIgnoreCase("true") && !value.equalsIgnoreCase("false")) {
      throw new IllegalArgumentException(
          "harena.checked is '" + value + "'; it must be true or false");
    }
    return !value.equalsIgnoreCase("false");
  }

  /** The default listener for leaks. */
  public static void logLeak(Leak leak) {
    Log.warn(leak.toString(), null);
  }

  public Safeguards withWiping(boolean wiping) {
    return new Safeguards(checked, sampling, wiping, onLeak);
  }
}
