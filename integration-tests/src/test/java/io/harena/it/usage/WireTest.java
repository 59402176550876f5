package io.harena.it.usage;

import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.WRITE;
import static org.assertj.core.api.Assertions.assertThat;

import io.harena.concurrent.BucketAllocator;
import io.harena.core.Block;
import io.harena.testing.Garbage;
import io.harena.testing.ServiceFixture;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.DatagramChannel;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.agrona.CloseHelper;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The relay of docs/trading.md: each datagram is received, journalled and fanned out. */
class WireTest extends ServiceFixture {
  private final BucketAllocator feed = service.buckets("feed");
  private final Block block = Block.create();
  private final ByteBuffer wire = ByteBuffer.allocateDirect(64);
  private final List<DatagramChannel> opened = new ArrayList<>();
  private final DatagramChannel[] clients = new DatagramChannel[2];
  private final SocketAddress[] subscribers = new SocketAddress[2];

  @TempDir Path directory;
  private DatagramChannel exchange;
  private DatagramChannel socket;
  private FileChannel log;
  private long sent;
  private long delivered;

  private DatagramChannel open() throws IOException {
    DatagramChannel channel = DatagramChannel.open();
    opened.add(channel);
    return channel.bind(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0));
  }

  @BeforeEach
  void connect() throws IOException {
    socket = open();
    exchange = open().connect(socket.getLocalAddress());
    for (int i = 0; i < clients.length; i++) {
      clients[i] = open().connect(socket.getLocalAddress());
      subscribers[i] = clients[i].getLocalAddress();
    }
    log = FileChannel.open(directory.resolve("journal"), CREATE, WRITE);
  }

  @AfterEach
  void disconnect() throws IOException {
    CloseHelper.closeAll(opened);
    log.close();
  }

  private void relay() throws IOException {
    long packet = feed.allocate(2 + 1472);
    try {
      int bytes = feed.view(packet, block).receiveFrom(2, socket, 1472, sender -> {});
      if (bytes >= 0) {
        block.putShort(0, (short) bytes);
        for (int at = 0; at < 2 + bytes; ) {
          at += block.writeTo(at, log, 2 + bytes - at);
        }
        for (SocketAddress subscriber : subscribers) {
          block.sendTo(2, socket, bytes, subscriber);
        }
      }
    } finally {
      feed.free(packet);
    }
  }

  private void round() {
    try {
      for (int i = 0; i < 100; i++, sent++) {
        exchange.write(wire.clear().putLong(0, sent).limit(lengthOf(sent)));
        relay();
        for (DatagramChannel client : clients) {
          boolean intact = client.read(wire.clear()) == lengthOf(sent) && wire.getLong(0) == sent;
          delivered += intact ? 1 : 0;
        }
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static int lengthOf(long packet) {
    return Long.BYTES + (int) (packet % 50);
  }

  @Test
  void everyPacketIsJournalledAndDeliveredWithNoGarbage() throws IOException {
    Garbage.assertNoneOnceWarm(this::round);

    assertThat(delivered).isPositive().isEqualTo(clients.length * sent);
    ByteBuffer journal = ByteBuffer.wrap(Files.readAllBytes(directory.resolve("journal")));
    for (long packet = 0; packet < sent; packet++) {
      int length = journal.order(ByteOrder.nativeOrder()).getShort();
      assertThat(length).isEqualTo(lengthOf(packet));
      assertThat(journal.slice().getLong()).isEqualTo(packet);
      journal.position(journal.position() + length);
    }
    assertThat(journal.remaining()).isZero();
    assertThat(feed.stats().liveAllocations()).isZero();
  }
}
