package io.harena.examples.replay.lobster;

import java.io.Closeable;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.PushbackInputStream;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.OptionalDouble;
import java.util.zip.GZIPInputStream;

/** A file or pipe as text. Its first bytes, not its name, tell the compression and the encoding. */
final class TextFile implements Closeable {
  private static final int SIGNATURE_BYTES = 4;

  // A channel, because an interrupt ends its read of a silent pipe.
  private final FileChannel channel;
  private final long size;
  private InputStream bytes;

  TextFile(Path path) throws IOException {
    if (Files.isDirectory(path)) {
      throw new IOException("is a directory");
    }
    size = Files.isRegularFile(path) ? Files.size(path) : 0;
    channel = FileChannel.open(path);
    bytes = Channels.newInputStream(channel);
  }

  /** Starts to read. Call it once. */
  TextDecoder decode() throws IOException {
    String signature = peek();
    if (signature.startsWith("1f8b")) {
      // Unless more seems available, the stream stops after the first of several gzip members.
      bytes = new GZIPInputStream(alwaysAvailable(bytes), 64 * 1024);
      signature = peek();
    }
    if (signature.equals("504b0304")) {
      throw new IOException("is a zip archive or a workbook: unpack it, or save it as CSV");
    }
    return new TextDecoder(bytes, charset(signature));
  }

  private String peek() throws IOException {
    PushbackInputStream pushback = new PushbackInputStream(bytes, SIGNATURE_BYTES);
    bytes = pushback;
    byte[] first = pushback.readNBytes(SIGNATURE_BYTES);
    pushback.unread(first);
    return HexFormat.of().formatHex(first);
  }

  /** Goes by the byte-order mark, or else by where the zero bytes of ASCII characters fall. */
  private static Charset charset(String signature) {
    if (signature.matches("fffe0000|..000000")) {
      return Charset.forName("UTF-32LE");
    } else if (signature.matches("0000feff|000000..")) {
      return Charset.forName("UTF-32BE");
    } else if (signature.matches("fffe.*|..00..00")) {
      return StandardCharsets.UTF_16LE;
    } else if (signature.matches("feff.*|00..00..")) {
      return StandardCharsets.UTF_16BE;
    }
    return StandardCharsets.UTF_8;
  }

  private static InputStream alwaysAvailable(InputStream in) {
    return new FilterInputStream(in) {
      @Override
      public int available() {
        return 1;
      }
    };
  }

  /** Returns the share of the file read so far, if it has a size. For any thread. */
  OptionalDouble fractionRead() {
    try {
      return size == 0
          ? OptionalDouble.empty()
          : OptionalDouble.of(Math.min(1, (double) channel.position() / size));
    } catch (IOException closed) {
      return OptionalDouble.empty();
    }
  }

  @Override
  public void close() throws IOException {
    bytes.close();
  }
}
