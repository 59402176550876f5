package io.harena.it.docs;

import io.aeron.Publication;
import io.harena.concurrent.ArenaService;
import io.harena.concurrent.BucketAllocator;
import io.harena.core.Block;
import io.harena.core.collections.PackedPool;
import io.harena.it.sbe.MessageHeaderDecoder;
import io.harena.it.sbe.MessageHeaderEncoder;
import io.harena.it.sbe.NewOrderDecoder;
import io.harena.it.sbe.NewOrderEncoder;
import io.harena.it.usage.AeronIpc;
import io.harena.netty.ArenaByteBufAllocator;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.netty.bootstrap.Bootstrap;
import io.netty.bootstrap.ServerBootstrap;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelPipeline;
import io.netty.channel.local.LocalChannel;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.DatagramChannel;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicLongArray;
import org.agrona.CloseHelper;
import org.agrona.collections.LongArrayQueue;
import org.agrona.concurrent.Agent;
import org.agrona.concurrent.UnsafeBuffer;
import org.agrona.concurrent.ringbuffer.OneToOneRingBuffer;
import org.agrona.concurrent.ringbuffer.RingBuffer;
import org.agrona.concurrent.ringbuffer.RingBufferDescriptor;

/** The names that samples use without declaring them. A sample that leaks fails on close. */
public abstract class Fixture implements AutoCloseable {
  protected final ArenaService service = ArenaService.builder().failOnLeak().build();
  protected final BucketAllocator feed = service.buckets("feed");
  protected final Block block = Block.create();
  protected final PackedPool pool = PackedPool.growing(service.buckets("pool"), Long.BYTES);
  protected final long now = 100;
  protected final long price = 5_853_300;
  protected long total;
  protected long last;

  protected final ServerBootstrap bootstrap = new ServerBootstrap();
  protected final Bootstrap client = new Bootstrap();
  protected final ArenaByteBufAllocator allocator = new ArenaByteBufAllocator(service);
  protected final ChannelPipeline pipeline = new LocalChannel().pipeline();
  protected final ChannelHandler streamHandler = new ChannelInboundHandlerAdapter();
  protected final SocketAddress address =
      new InetSocketAddress(InetAddress.getLoopbackAddress(), 0);
  protected final MeterRegistry registry = new SimpleMeterRegistry();
  protected final Gateway gateway = reject -> {};
  protected final int port = 0;

  protected final Agent conductor = new IdleAgent();
  protected final RingBuffer ring = newRing();
  protected final RingBuffer strategy = newRing();
  protected final RingBuffer journal = newRing();
  protected final MessageHeaderEncoder headerEncoder = new MessageHeaderEncoder();
  protected final MessageHeaderDecoder headerDecoder = new MessageHeaderDecoder();
  protected final NewOrderEncoder encoder = new NewOrderEncoder();
  protected final NewOrderDecoder decoder = new NewOrderDecoder();
  protected final UnsafeBuffer out = new UnsafeBuffer();
  protected final UnsafeBuffer in = new UnsafeBuffer();
  protected final int length = 32;
  protected final List<Long> book = new ArrayList<>();

  protected final AtomicLongArray latest = new AtomicLongArray(4);
  protected final int instrument = 2;
  protected final LongArrayQueue backlog = new LongArrayQueue();

  /** Null until {@link #startAeron}, which few samples need. */
  protected Publication publication;

  /** Null until {@link #openWire}. */
  protected DatagramChannel socket;

  protected FileChannel log;
  protected SocketAddress[] subscribers;

  private AeronIpc aeron;

  /** What an application does under pressure. */
  public interface Gateway {
    void rejectNewOrders(boolean reject);
  }

  protected Fixture() {
    pool.allocate(block);
    block.putLong(0, now - 1);
    pool.allocate(block);
    block.putLong(0, now + 1);
  }

  private static RingBuffer newRing() {
    return new OneToOneRingBuffer(
        new UnsafeBuffer(ByteBuffer.allocateDirect(1024 + RingBufferDescriptor.TRAILER_LENGTH)));
  }

  final void startAeron(Path directory) {
    aeron = new AeronIpc(directory);
    publication = aeron.publication();
  }

  /** Opens a socket that has a datagram waiting, and is its own subscriber. */
  final void openWire(Path journalFile) throws IOException {
    log = FileChannel.open(journalFile, StandardOpenOption.CREATE, StandardOpenOption.WRITE);
    socket = DatagramChannel.open().bind(address);
    subscribers = new SocketAddress[] {socket.getLocalAddress()};
    socket.send(ByteBuffer.allocate(length), subscribers[0]);
  }

  /** Runs the sample. */
  public abstract void run() throws Exception;

  @Override
  public void close() {
    CloseHelper.closeAll(aeron, socket, log);
    pool.close();
    service.close();
  }

  private static final class IdleAgent implements Agent {
    @Override
    public int doWork() {
      return 0;
    }

    @Override
    public String roleName() {
      return "conductor";
    }
  }
}
