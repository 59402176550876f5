package io.harena.agent.internal.runtime;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class CopyNameTest {
  @ParameterizedTest
  @CsvSource({
    "file:/opt/tomcat/webapps/shop/WEB-INF/lib/grpc-netty-shaded-1.85.1.jar, shop",
    "war:file:/opt/shop.war*/WEB-INF/lib/netty-buffer-4.1.141.Final.jar, shop.war",
    "jar:nested:/srv/app.jar/!BOOT-INF/lib/netty-buffer-4.2.21.Final.jar!/, app.jar",
    "file:/kafka/plugins/s3/lib/netty-all-4.1.100.Final.jar, s3",
    "file:/server/plugins/voice.jar, voice.jar",
    "file:/my%20app+100%/netty-buffer-4.2.21.Final.jar, my app+100%",
    "file:/netty-buffer-4.2.21.Final.jar, ''"
  })
  void aLocationNamesTheApplicationOrPlugin(String location, String owner) {
    assertThat(CopyName.ownerIn(location)).isEqualTo(owner);
  }

  @Test
  void aLoadersOwnNameComesFirstAndIsCutToFitAnArenas() {
    assertThat(CopyName.of(new ClassLoader("billing", null) {}, "io.netty", null))
        .isEqualTo("io.netty@billing");
    assertThat(CopyName.of(new ClassLoader("x".repeat(999), null) {}, "io.netty", null))
        .hasSize(200);
    assertThat(CopyName.of(new ClassLoader(null) {}, "io.netty", null)).isEqualTo("io.netty");
  }
}
