package io.harena.agent.programs;

import java.io.InputStream;
import java.net.HttpURLConnection;
import java.net.URI;

/** The JDK's old client, which uses neither Netty nor direct buffers to speak of. */
final class Http {
  private Http() {}

  static Script.Echo echoAt(int port) {
    return message -> {
      HttpURLConnection post =
          (HttpURLConnection) URI.create("http://127.0.0.1:" + port).toURL().openConnection();
      post.setDoOutput(true);
      post.setRequestProperty("Content-Type", "application/octet-stream");
      post.getOutputStream().write(message);
      try (InputStream reply = post.getInputStream()) {
        return reply.readAllBytes();
      }
    };
  }
}
