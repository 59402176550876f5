package io.harena.agent.programs;

import io.lettuce.core.RedisClient;
import io.lettuce.core.api.StatefulRedisConnection;
import io.lettuce.core.codec.ByteArrayCodec;

public final class LettuceProgram {
  private LettuceProgram() {}

  public static void main(String[] args) throws Exception {
    byte[] key = {1};
    try (RedisClient client =
            RedisClient.create("redis://127.0.0.1:" + Integer.getInteger("port"));
        StatefulRedisConnection<byte[], byte[]> redis = client.connect(ByteArrayCodec.INSTANCE)) {
      Script.exercise(
          value -> {
            redis.sync().set(key, value);
            return redis.sync().get(key);
          });
      Script.checkpoint("work", "");
    }
    Script.checkpoint("rest", "");
  }
}
