package io.harena.netty;

import io.harena.core.internal.budget.Overload;
import io.harena.core.internal.budget.ShedLog.Cause;
import io.harena.core.internal.budget.Suspect;
import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelConfig;
import io.netty.channel.ChannelDuplexHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelPromise;
import io.netty.util.ReferenceCountUtil;
import java.util.Objects;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Keeps a server serving at its limit. Put a new one first in each pipeline.
 *
 * <p>While memory is short, under the allocator's limit or any above it, a connection that holds
 * more than its share stops reading, and TCP slows its peer down. If that lasts for the {@linkplain
 * ThrottleOptions#withDeadline deadline}, the allocator's biggest holders that are making no
 * progress are closed.
 *
 * <p>While paused it holds back reads, and leaves the auto-read setting to the application. Like
 * any handler it is confined to its channel's event loop.
 *
 * <h2>Who is paused</h2>
 *
 * <p>A connection holds what its reads brought in and is still live, with what handlers allocated
 * meanwhile, or else what it has waiting to be written, if that is more. Its share is the room left
 * below 96% of the limit, divided by the number of connections, counted up to 128, and is at least
 * 8 KiB. What size classes waste, up to an eighth, takes room too. So beside many bad clients, a
 * large request may have to wait for shedding.
 *
 * <p>With no room, all connections pause. If shedding does not help, as with a leak, those that
 * hold up to 64 KiB go on after two deadlines and may be refused. An HTTP/2 connection without
 * stream channels reads slowly, when paused, while its replies wait for a window.
 *
 * <p>A connection that is waiting for data makes one more read, of up to 64 KiB, before it can
 * pause, and a decoder's buffer can double to 2 MiB in that read. The throttle does not see when
 * scattered survivors leave no place for a large buffer.
 *
 * <h2>Who is closed</h2>
 *
 * <p>Shedding chooses across all the arenas under the limit that is short. If use dips below the
 * lower mark, the length of the dip is taken off the time waited; the wait does not start again.
 *
 * <p>A connection with replies waiting makes progress when its peer takes some, which TCP tells
 * only once a segment's worth has been read: 64 KiB on loopback. One with none makes progress when
 * it releases what it read, or has traffic; once it has been paused, growing does not count.
 *
 * <ul>
 *   <li>Datagram channels are spared. So are connections that hold up to 64 KiB, unless together
 *       they have a sixteenth of the limit.
 *   <li>A connection that the application is not reading goes last, and stays while any slow reader
 *       is draining, since it may be the other half of a proxy.
 *   <li>One that is only paused stays if there is room and slow readers hold enough to end the
 *       shortage.
 * </ul>
 *
 * <p>Each closed connection is logged with its peer and bytes, up to 20 in 10 s.
 */
@SuppressWarnings("NullAway.Init") // Netty calls handlerAdded first.
public final class ReadThrottle extends ChannelDuplexHandler {
  private static final int MORE_THAN_A_LOOP_READS = 1 << 20;

  private final ArenaByteBufAllocator allocator;
  private final ThrottleOptions options;
  private final Governor governor;

  private Connection connection;
  private boolean onStream;

  private volatile @Nullable Future<?> poll;
  private boolean explicitReadPending;
  private long chargedAtPause;

  /** Creates one with the {@linkplain ThrottleOptions#defaults default options}. */
  public ReadThrottle(ArenaByteBufAllocator allocator) {
    this(allocator, ThrottleOptions.defaults());
  }

  /** Creates one with {@linkplain ThrottleOptions#withMarks other marks}. */
  public ReadThrottle(ArenaByteBufAllocator allocator, double pauseAt, double resumeBelow) {
    this(allocator, ThrottleOptions.defaults().withMarks(pauseAt, resumeBelow));
  }

  public ReadThrottle(ArenaByteBufAllocator allocator, ThrottleOptions options) {
    this.allocator = allocator;
    this.options = Objects.requireNonNull(options, "options");
    governor = allocator.governor(options.policy);
  }

  /** Returns one like this, for a stream of its connection. */
  ReadThrottle forStream() {
    return new ReadThrottle(allocator, options);
  }

  /** Tells whether reads are being held back. Any thread may ask. */
  public boolean isPaused() {
    return poll != null;
  }

  @Override
  public void handlerAdded(ChannelHandlerContext context) {
    connection = Connection.of(context.channel());
    onStream = Connection.isStream(context.channel());
    connection.addThrottle(governor, onStream);
  }

  @Override
  public void handlerRemoved(ChannelHandlerContext context) {
    try {
      resume(context);
    } finally {
      connection.removeThrottle();
    }
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object message) {
    connection.progress.active = true;
    connection.progress.readAsked = false;
    ReadAccount outer = connection.account.beginRead(message);
    try {
      context.fireChannelRead(message);
    } finally {
      ReadAccount.endRead(outer);
    }
    if (poll != null) {
      stopTransport(context);
    } else {
      pauseIfDue(context);
    }
    if (poll != null) {
      endReadLoop(context);
    }
  }

  /** Auto-read is on again, so the transport would go on to its maximum of 16 reads in a row. */
  @SuppressWarnings("deprecation") // Transports still ask this handle whether to go on.
  private static void endReadLoop(ChannelHandlerContext context) {
    context.channel().unsafe().recvBufAllocHandle().incMessagesRead(MORE_THAN_A_LOOP_READS);
  }

  @Override
  public void read(ChannelHandlerContext context) {
    connection.progress.readAsked = !context.channel().config().isAutoRead();
    pauseIfDue(context);
    if (poll == null) {
      context.read();
    } else if (!context.channel().config().isAutoRead()) {
      explicitReadPending = true;
    }
  }

  @Override
  public void write(ChannelHandlerContext context, Object message, ChannelPromise promise) {
    connection.progress.active = true;
    if (!onStream && message instanceof ByteBuf bytes) {
      connection.progress.written += bytes.readableBytes();
    }
    if (options.connectionLimit != Long.MAX_VALUE
        && connection.unwrittenBytes() / 2 > options.connectionLimit) {
      connection.shed(governor.overload.log, connection.heldBytes(), Cause.CONNECTION_LIMIT);
    }
    // With Netty's leak detector disabled, the pipeline would not say where the message went.
    Object touched = Contexts.areHinted() ? message : ReferenceCountUtil.touch(message, context);
    var unused = context.write(touched, promise);
  }

  /**
   * A paused HTTP/2 connection would miss the window updates that let its replies go. So its
   * streams pause instead, which closes only their own windows.
   */
  private boolean mustPause() {
    if (connection.hasThrottledStreams && !onStream) {
      return false;
    }
    connection.progress.noteCharge(connection.account.bytes());
    long held = connection.heldBytes();
    return held > options.connectionLimit || governor.isOverShare(held, poll != null);
  }

  private void pauseIfDue(ChannelHandlerContext context) {
    if (poll == null && !context.isRemoved() && mustPause()) {
      poll =
          context
              .executor()
              .scheduleWithFixedDelay(
                  () -> poll(context),
                  Governor.POLL_NANOS,
                  Governor.POLL_NANOS,
                  TimeUnit.NANOSECONDS);
      connection.countPause(governor.overload, 1);
      chargedAtPause = connection.account.bytes();
      connection.progress.notePause(chargedAtPause);
      stopTransport(context);
    }
  }

  private static void stopTransport(ChannelHandlerContext context) {
    ChannelConfig config = context.channel().config();
    if (config.isAutoRead()) {
      // Off stops the transport. On again asks it to read, and that request stops here.
      config.setAutoRead(false).setAutoRead(true);
    }
  }

  private void poll(ChannelHandlerContext context) {
    if (!mustPause()) {
      if (governor.tryAdmit(connection.heldBytes())) {
        resume(context);
      }
      return;
    }
    // Replies that a handler holds back may wait for a word from the peer, as a handshake's or a
    // window's do. So it reads on, slowly, for as long as that brings in little.
    if (!onStream
        && connection.isHeldBack()
        && connection.account.bytes() - chargedAtPause <= Suspect.LITTLE_BYTES) {
      readIfWanted(context);
    }
    long held = connection.heldBytes();
    if (held > options.connectionLimit
        && governor.deadlineNanos > 0
        && connection.progress.nanosSinceLook()
            >= Overload.nanosBetweenLooks(governor.deadlineNanos)) {
      governor.shedIfStill(connection, held, Cause.CONNECTION_LIMIT);
    }
  }

  private void resume(ChannelHandlerContext context) {
    if (poll != null) {
      poll.cancel(false);
      poll = null;
      connection.countPause(governor.overload, -1);
      readIfWanted(context);
    }
  }

  private void readIfWanted(ChannelHandlerContext context) {
    if (explicitReadPending || context.channel().config().isAutoRead()) {
      explicitReadPending = false;
      context.read();
    }
  }
}
