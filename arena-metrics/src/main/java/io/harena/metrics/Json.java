package io.harena.metrics;

import java.util.HexFormat;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** A piece of JSON text. Strings come out as ASCII that is also safe inside HTML. */
record Json(String text) {
  /** Takes names and values in turn. A value is a number, a string or a {@code Json}. */
  static Json object(Object... namesAndValues) {
    return new Json(
        IntStream.range(0, namesAndValues.length / 2)
            .mapToObj(i -> write(namesAndValues[2 * i]) + ":" + write(namesAndValues[2 * i + 1]))
            .collect(Collectors.joining(",", "{", "}")));
  }

  static <T> Json array(List<T> items, Function<T, Object> value) {
    return new Json(
        items.stream().map(value).map(Json::write).collect(Collectors.joining(",", "[", "]")));
  }

  private static String write(Object value) {
    if (value instanceof Json json) {
      return json.text;
    } else if (value instanceof Number) {
      return value.toString();
    }
    StringBuilder quoted = new StringBuilder("\"");
    value
        .toString()
        .chars()
        .forEach(
            c -> {
              if (c < ' ' || c > '~' || "\"\\<>&".indexOf(c) >= 0) {
                quoted.append("\\u").append(HexFormat.of().toHexDigits((char) c));
              } else {
                quoted.append((char) c);
              }
            });
    return quoted.append('"').toString();
  }
}
