package io.harena.agent.programs;

import io.grpc.CallOptions;
import io.grpc.ManagedChannel;
import io.grpc.MethodDescriptor;
import io.grpc.Server;
import io.grpc.ServerServiceDefinition;
import io.grpc.netty.shaded.io.grpc.netty.NettyChannelBuilder;
import io.grpc.netty.shaded.io.grpc.netty.NettyServerBuilder;
import io.grpc.stub.ClientCalls;
import io.grpc.stub.ServerCalls;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.concurrent.TimeUnit;

public final class GrpcProgram implements MethodDescriptor.Marshaller<byte[]> {
  private static final MethodDescriptor<byte[], byte[]> ECHO =
      MethodDescriptor.newBuilder(new GrpcProgram(), new GrpcProgram())
          .setType(MethodDescriptor.MethodType.UNARY)
          .setFullMethodName("Echo/Send")
          .build();

  private GrpcProgram() {}

  public static void main(String[] args) throws Exception {
    ServerCalls.UnaryMethod<byte[], byte[]> echo =
        (message, replies) -> {
          replies.onNext(message);
          replies.onCompleted();
        };
    Server server =
        NettyServerBuilder.forAddress(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0))
            .addService(
                ServerServiceDefinition.builder("Echo")
                    .addMethod(ECHO, ServerCalls.asyncUnaryCall(echo))
                    .build())
            .build()
            .start();
    ManagedChannel channel =
        NettyChannelBuilder.forAddress(server.getListenSockets().get(0)).usePlaintext().build();
    Script.exercise(
        message -> ClientCalls.blockingUnaryCall(channel, ECHO, CallOptions.DEFAULT, message));
    Script.checkpoint("work", "");
    channel.shutdownNow().awaitTermination(1, TimeUnit.MINUTES);
    server.shutdownNow().awaitTermination();
    Script.checkpoint("rest", "");
  }

  @Override
  public InputStream stream(byte[] message) {
    return new ByteArrayInputStream(message);
  }

  @Override
  public byte[] parse(InputStream message) {
    try {
      return message.readAllBytes();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
