package io.harena.agent.programs;

import com.sun.net.httpserver.HttpServer;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import org.asynchttpclient.AsyncHttpClient;
import org.asynchttpclient.Dsl;

public final class AsyncHttpClientProgram {
  private AsyncHttpClientProgram() {}

  public static void main(String[] args) throws Exception {
    HttpServer server =
        HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
    server.createContext(
        "/",
        exchange -> {
          try (exchange) {
            byte[] body = exchange.getRequestBody().readAllBytes();
            exchange.sendResponseHeaders(200, 0);
            exchange.getResponseBody().write(body);
          }
        });
    server.start();
    String url = "http://127.0.0.1:" + server.getAddress().getPort();
    try (AsyncHttpClient client = Dsl.asyncHttpClient()) {
      Script.exercise(
          body -> client.preparePost(url).setBody(body).execute().get().getResponseBodyAsBytes());
      Script.checkpoint("work", "");
    }
    server.stop(0);
    Script.checkpoint("rest", "");
  }
}
