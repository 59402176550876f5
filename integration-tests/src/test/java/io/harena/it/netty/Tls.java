package io.harena.it.netty;

import io.netty.handler.ssl.JdkSslContext;
import io.netty.handler.ssl.SslContextBuilder;
import io.netty.handler.ssl.SslProvider;
import io.netty.pkitesting.CertificateBuilder;
import io.netty.pkitesting.X509Bundle;
import javax.net.ssl.SSLException;

/** Contexts for the JDK's TLS engine, on a self-signed certificate for loopback. */
final class Tls {
  private static final X509Bundle IDENTITY = selfSigned();

  private Tls() {}

  static SslContextBuilder server() throws Exception {
    return SslContextBuilder.forServer(IDENTITY.toKeyManagerFactory()).sslProvider(SslProvider.JDK);
  }

  static JdkSslContext client() throws SSLException {
    return (JdkSslContext)
        SslContextBuilder.forClient()
            .sslProvider(SslProvider.JDK)
            .trustManager(IDENTITY.getCertificate())
            .build();
  }

  private static X509Bundle selfSigned() {
    try {
      return new CertificateBuilder()
          .subject("CN=localhost")
          .addSanIpAddress("127.0.0.1")
          .setIsCertificateAuthority(true)
          .buildSelfSigned();
    } catch (Exception e) {
      throw new IllegalStateException(e);
    }
  }
}
