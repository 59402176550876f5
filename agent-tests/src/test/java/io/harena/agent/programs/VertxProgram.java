package io.harena.agent.programs;

import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.vertx.core.http.HttpServer;

/** Runs on Vert.x 4 and 5. */
public final class VertxProgram {
  private VertxProgram() {}

  public static void main(String[] args) throws Exception {
    Vertx vertx = Vertx.vertx();
    HttpServer server =
        join(
            vertx
                .createHttpServer()
                .requestHandler(
                    request -> request.body().onSuccess(body -> request.response().end(body)))
                .listen(0, "127.0.0.1"));
    Script.exercise(Http.echoAt(server.actualPort()));
    Script.checkpoint("work", Vertx.class.getProtectionDomain().getCodeSource().getLocation());
    join(vertx.close());
    Script.checkpoint("rest", "");
  }

  private static <T> T join(Future<T> future) {
    return future.toCompletionStage().toCompletableFuture().join();
  }
}
