package io.harena.it.netty;

import static org.assertj.core.api.Assertions.assertThat;

import io.grpc.CallOptions;
import io.grpc.ManagedChannel;
import io.grpc.MethodDescriptor;
import io.grpc.Server;
import io.grpc.ServerServiceDefinition;
import io.grpc.netty.NettyChannelBuilder;
import io.grpc.netty.NettyServerBuilder;
import io.grpc.stub.ClientCalls;
import io.grpc.stub.ServerCalls;
import io.grpc.stub.StreamObserver;
import io.netty.channel.ChannelOption;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

@Tag("netty")
class GrpcTest {
  private static final int COPIES = 3;
  private static final MethodDescriptor<byte[], byte[]> REPEAT =
      MethodDescriptor.newBuilder(new Bytes(), new Bytes())
          .setType(MethodDescriptor.MethodType.SERVER_STREAMING)
          .setFullMethodName("Echo/Repeat")
          .build();

  @RegisterExtension final Audit serverSide = new Audit();
  @RegisterExtension final Audit clientSide = new Audit();

  @Test
  void streamsMessagesOfManySizes() throws Exception {
    Server server =
        NettyServerBuilder.forAddress(Loopback.ANY_PORT)
            .withChildOption(ChannelOption.ALLOCATOR, serverSide.allocator())
            .addService(
                ServerServiceDefinition.builder("Echo")
                    .addMethod(REPEAT, ServerCalls.asyncServerStreamingCall(GrpcTest::repeat))
                    .build())
            .build()
            .start();
    ManagedChannel channel =
        NettyChannelBuilder.forAddress(server.getListenSockets().get(0))
            .withOption(ChannelOption.ALLOCATOR, clientSide.allocator())
            .usePlaintext()
            .build();
    try {
      for (int length : new int[] {0, 1, 300, 16_385, 2 << 20}) {
        byte[] message = Payload.of(length);
        List<byte[]> replies = new ArrayList<>();

        ClientCalls.blockingServerStreamingCall(channel, REPEAT, CallOptions.DEFAULT, message)
            .forEachRemaining(replies::add);

        assertThat(replies.size()).isEqualTo(COPIES);
        replies.forEach(reply -> Payload.assertSame(reply, message));
      }
    } finally {
      channel.shutdownNow().awaitTermination(Poll.PATIENCE.toSeconds(), TimeUnit.SECONDS);
      server.shutdownNow().awaitTermination();
    }
  }

  private static void repeat(byte[] message, StreamObserver<byte[]> replies) {
    Collections.nCopies(COPIES, message).forEach(replies::onNext);
    replies.onCompleted();
  }

  private static final class Bytes implements MethodDescriptor.Marshaller<byte[]> {
    @Override
    public InputStream stream(byte[] message) {
      return new ByteArrayInputStream(message);
    }

    @Override
    public byte[] parse(InputStream stream) {
      try {
        return stream.readAllBytes();
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
  }
}
