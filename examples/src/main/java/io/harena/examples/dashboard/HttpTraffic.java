package io.harena.examples.dashboard;

import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse.BodyHandlers;
import java.util.SplittableRandom;
import java.util.concurrent.Callable;

/** Keeps the example server busy until interrupted. */
record HttpTraffic(URI server) implements Callable<Void> {
  @Override
  public Void call() throws IOException, InterruptedException {
    HttpClient client = HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();
    SplittableRandom random = new SplittableRandom(1);
    while (true) {
      int size = 1 << random.nextInt(6, 17);
      HttpRequest.Builder request =
          random.nextBoolean()
              ? HttpRequest.newBuilder(server.resolve("/bytes/" + size))
              : HttpRequest.newBuilder(server.resolve("/tac"))
                  .POST(BodyPublishers.ofString("line\n".repeat(size / 8)));
      client.send(request.build(), BodyHandlers.discarding());
      Thread.sleep(20);
    }
  }
}
