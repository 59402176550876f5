package io.harena.bench.workload;

import io.harena.bench.peer.Peers;

/**
 * A program that says when it has had its first direct buffer, by when the agent has done all its
 * work.
 */
public final class FirstBuffer {
  public static final String READY = "ready";

  private FirstBuffer() {}

  public static void main(String[] args) {
    Peers.byteBufAllocator(args[0]).directBuffer(256).release();
    System.out.println(READY);
  }
}
