package io.harena.examples.replay.lobster;

import java.util.Locale;
import java.util.Optional;
import java.util.stream.Stream;

/** The columns of a message file in their usual order, and the names that headers give them. */
enum Column {
  TIME("time", "time|timestamp|timesec|seconds"),
  TYPE("type", "type|event|eventtype"),
  ORDER_ID("order id", "id|order|orderid"),
  SHARES("shares", "shares|size|quantity|qty|volume"),
  PRICE("price", "price"),
  SIDE("side", "side|direction");

  static final int COUNT = values().length;

  final String label;
  private final String names;

  Column(String label, String names) {
    this.label = label;
    this.names = names;
  }

  /** Finds the column that a header means, whatever its case and punctuation. */
  static Optional<Column> named(String name) {
    String letters = name.toLowerCase(Locale.ROOT).replaceAll("[^a-z]", "");
    return Stream.of(values()).filter(c -> letters.matches(c.names)).findFirst();
  }
}
