package io.harena.core.internal.view;

import static io.harena.core.internal.view.BlockBinding.PEEK;
import static io.harena.core.internal.view.BlockBinding.READ;
import static io.harena.core.internal.view.BlockBinding.WRITE;

import io.harena.core.internal.source.ChannelWindows.Window;
import io.harena.core.internal.source.SegmentMemory;
import io.harena.core.internal.support.Checks;
import java.io.IOException;
import java.lang.invoke.VarHandle;
import java.net.SocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.Channel;
import java.nio.channels.DatagramChannel;
import java.nio.channels.FileChannel;
import java.nio.channels.ReadableByteChannel;
import java.nio.channels.WritableByteChannel;
import java.util.Objects;
import java.util.function.Consumer;

/**
 * A block's calls to channels. Each holds a {@link Window} open, which keeps the segment mapped,
 * and checks the allocation's lifetime both before and after.
 */
final class ChannelCalls {
  private static final Module JDK = Channel.class.getModule();

  private ChannelCalls() {}

  static int read(BlockBinding block, int index, ReadableByteChannel channel, int length)
      throws IOException {
    try (Window window = openToFill(block, index, length)) {
      int count = channel.read(target(block, index, length, window, channel));
      return filled(block, index, length, count);
    }
  }

  static int read(BlockBinding block, int index, FileChannel file, long position, int length)
      throws IOException {
    Checks.bytes("file position", position);
    try (Window window = openToFill(block, index, length)) {
      int count = file.read(target(block, index, length, window, file), position);
      return filled(block, index, length, count);
    }
  }

  static int receive(
      BlockBinding block,
      int index,
      DatagramChannel channel,
      int length,
      Consumer<? super SocketAddress> onSender)
      throws IOException {
    Objects.requireNonNull(onSender, "onSender");
    SocketAddress sender;
    int count;
    try (Window window = openToFill(block, index, length)) {
      ByteBuffer target = target(block, index, length, window, channel);
      int start = target.position();
      sender = channel.receive(target);
      count = filled(block, index, length, sender == null ? -1 : target.position() - start);
    }
    if (sender != null) {
      onSender.accept(sender);
    }
    return count;
  }

  static int write(BlockBinding block, int index, WritableByteChannel channel, int length)
      throws IOException {
    try (Window window = open(block, index, length, READ)) {
      return drained(block, length, channel.write(source(block, index, length, window, channel)));
    }
  }

  static int write(BlockBinding block, int index, FileChannel file, long position, int length)
      throws IOException {
    Checks.bytes("file position", position);
    try (Window window = open(block, index, length, READ)) {
      int count = file.write(source(block, index, length, window, file), position);
      return drained(block, length, count);
    }
  }

  static int send(
      BlockBinding block, int index, DatagramChannel channel, int length, SocketAddress target)
      throws IOException {
    Objects.requireNonNull(target, "target");
    try (Window window = open(block, index, length, READ)) {
      int count = channel.send(source(block, index, length, window, channel), target);
      return drained(block, length, count);
    }
  }

  /** It only peeks: in checked mode, just the bytes that arrive count as written. */
  private static Window openToFill(BlockBinding block, int index, int length) {
    block.checkWritable();
    return open(block, index, length, PEEK);
  }

  private static Window open(BlockBinding block, int index, int length, int kind) {
    return block.check(index, length, kind).segmentMemory.windows().open();
  }

  /** Makes the check that an open window asks for, and returns the range as a buffer. */
  private static ByteBuffer target(
      BlockBinding block, int index, int length, Window window, Channel channel) {
    Objects.requireNonNull(channel, "channel");
    SegmentMemory memory = block.check(index, length, PEEK).segmentMemory;
    int start = block.offset + index;
    if (isTrusted(channel)) {
      return window.buffer.limit(start + length).position(start);
    }
    ByteBuffer whole = memory.expose();
    checkStillLive(block); // Else that may have been read from an extent that has moved on.
    return RawMemory.slice(whole, start, length);
  }

  private static ByteBuffer source(
      BlockBinding block, int index, int length, Window window, Channel channel) {
    ByteBuffer bytes = target(block, index, length, window, channel);
    return isTrusted(channel) ? bytes : bytes.asReadOnlyBuffer();
  }

  /**
   * Tells whether a channel is known to stay within a buffer's limit and to forget the buffer. Any
   * other could reach the whole segment through a window, or move it under a later call.
   */
  private static boolean isTrusted(Channel channel) {
    return channel.getClass().getModule() == JDK;
  }

  private static int filled(BlockBinding block, int index, int length, int count)
      throws IOException {
    checkStillLive(block);
    if (checkCount(count, -1, length) > 0) {
      block.check(index, count, WRITE);
    }
    return count;
  }

  private static int drained(BlockBinding block, int length, int count) throws IOException {
    checkStillLive(block);
    return checkCount(count, 0, length);
  }

  private static void checkStillLive(BlockBinding block) {
    VarHandle.acquireFence();
    block.check(0, 0, PEEK);
  }

  private static int checkCount(int count, int least, int length) throws IOException {
    if (count < least || count > length) {
      throw new IOException("the channel reported " + count + " bytes for a buffer of " + length);
    }
    return count;
  }
}
