package io.harena.agent.programs;

import io.grpc.netty.shaded.io.netty.buffer.ByteBuf;
import io.grpc.netty.shaded.io.netty.buffer.PooledByteBufAllocator;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestBody;
import org.springframework.web.bind.annotation.RestController;
import reactor.core.publisher.Flux;

/** A WebFlux server, beside a library with a shaded Netty whose buffer outlives the context. */
@EnableAutoConfiguration
@RestController
public class BootProgram {
  @PostMapping(path = "/", produces = "application/octet-stream")
  Flux<byte[]> echo(@RequestBody Flux<byte[]> body) {
    return body.collectList().flatMapIterable(parts -> parts);
  }

  public static void main(String[] args) throws Exception {
    ByteBuf kept;
    boolean hasStarter;
    try (ConfigurableApplicationContext context = SpringApplication.run(BootProgram.class, args)) {
      int port = context.getEnvironment().getRequiredProperty("local.server.port", Integer.class);
      hasStarter = context.containsBean("harenaService");
      Script.exercise(Http.echoAt(port));
      kept = PooledByteBufAllocator.DEFAULT.directBuffer(3 << 20).writeLong(7);
      Script.checkpoint("work", port);
    }
    Script.check(kept.capacity(8 << 20).readLong() == 7, "a kept buffer");
    if (hasStarter) {
      Script.checkpoint("closed", "");
    }
    kept.release();
    Script.checkpoint("rest", PooledByteBufAllocator.DEFAULT.directBuffer(8).release());
  }
}
