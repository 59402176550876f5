package io.harena.core;

import io.harena.core.internal.bump.GrowingWriter;
import java.io.OutputStream;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Output of unknown length, bytes or text, that ends as one allocation. Closing it unfinished rolls
 * it back, so use it in try-with-resources. For one thread at a time.
 *
 * <p>A write throws {@link ArenaExhaustedException} if there is no room, and {@link
 * IllegalStateException} once the writer has ended.
 *
 * <p>A writer that has been closed is recycled, as a {@link Scope} is, so drop yours then. It stays
 * harmless while its arena or guard opens at least 255 more, and for good if it is called in that
 * time. One that is never closed is never reused, and so is garbage.
 */
public abstract sealed class BumpWriter extends OutputStream implements Appendable
    permits GrowingWriter {
  /** For Harena's own subclass. */
  protected BumpWriter() {}

  @Override
  public abstract void write(int b);

  @Override
  public void write(byte[] bytes) {
    write(bytes, 0, bytes.length);
  }

  @Override
  public abstract void write(byte[] bytes, int offset, int length);

  /** Writes UTF-8. A surrogate pair may be split between calls. */
  @Override
  public abstract BumpWriter append(char c);

  @Override
  public BumpWriter append(@Nullable CharSequence text) {
    return text == null ? append("null") : append(text, 0, text.length());
  }

  @Override
  public BumpWriter append(@Nullable CharSequence text, int start, int end) {
    CharSequence chars = text == null ? "null" : text;
    Objects.checkFromToIndex(start, end, chars.length());
    for (int i = start; i < end; i++) {
      append(chars.charAt(i));
    }
    return this;
  }

  /** Writes a whole number in decimal digits, with no garbage. */
  public abstract BumpWriter append(long value);

  /**
   * Writes a number as {@link Double#toString(double)} does, so with an exponent if it is large or
   * small. Before Java 25 the JDK's conversion may make garbage; {@link #appendDecimal} makes none.
   */
  public abstract BumpWriter append(double value);

  /**
   * Writes a fixed-point number, such as a price, with no garbage: 58530 at scale 2 is {@code
   * 585.30}.
   *
   * @param scale how many digits follow the point, from 0 to 18
   */
  public abstract BumpWriter appendDecimal(long unscaled, int scale);

  /** Makes room for {@code bytes} more at once, which saves copying as they arrive. */
  public abstract void expect(long bytes);

  /** Ends the output, points {@code block} at it and returns that. */
  public abstract Block finish(Block block);

  /** Rolls the output back, unless it was finished. */
  @Override
  public abstract void close();
}
