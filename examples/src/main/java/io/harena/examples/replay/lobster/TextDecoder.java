package io.harena.examples.replay.lobster;

import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.Charset;
import java.nio.charset.CharsetDecoder;
import java.nio.charset.CodingErrorAction;

/** Decodes a stream into one reused buffer. An {@code InputStreamReader} makes one per read. */
final class TextDecoder {
  private static final int CHUNK = 64 * 1024;

  private final InputStream in;
  private final CharsetDecoder decoder;
  private final ByteBuffer bytes = ByteBuffer.allocate(CHUNK);
  private final CharBuffer chars = CharBuffer.allocate(CHUNK); // No byte gives two characters.
  private boolean ended;

  TextDecoder(InputStream in, Charset charset) {
    this.in = in;
    // Numbers are ASCII, so a header in a legacy code page need not stop the run.
    decoder = charset.newDecoder().onMalformedInput(CodingErrorAction.REPLACE);
  }

  /** Decodes the next chunk and returns its length, which is zero at the end. */
  int read() throws IOException {
    chars.clear();
    while (chars.position() == 0 && !ended) {
      int count = in.read(bytes.array(), bytes.position(), bytes.remaining());
      ended = count < 0;
      bytes.position(bytes.position() + Math.max(count, 0)).flip();
      decoder.decode(bytes, chars, ended);
      bytes.compact();
    }
    return chars.position();
  }

  /** Returns a character of the chunk last read. */
  char charAt(int index) {
    return chars.get(index);
  }
}
