package io.harena.agent.internal.runtime;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.net.InetSocketAddress;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class AgentOptionsTest {
  @Test
  void theDashboardIsOnLoopbackUnlessAHostIsGiven() {
    AgentOptions options = AgentOptions.parse("limit=512m,dashboard=9090");

    assertThat(options.limit().bytes()).isEqualTo(512 << 20);
    assertThat(options.dashboard().getAddress().isLoopbackAddress()).isTrue();
    assertThat(options.dashboard().getPort()).isEqualTo(9090);
    assertThat(AgentOptions.parse("dashboard=[::]:80").dashboard())
        .isEqualTo(new InetSocketAddress("::", 80));
    assertThat(AgentOptions.parse("").dashboard()).isNull();
    assertThat(options.leakSampling()).isFalse();
    assertThat(AgentOptions.parse("leak-sampling=true").leakSampling()).isTrue();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "limit",
        "limit=",
        "limit=512",
        "limit=lots",
        "limit=101%",
        "LIMIT=1g",
        "dashboard=",
        "dashboard=65536",
        "dashboard=-1",
        "dashboard=:80",
        "exclude=",
        "exclude=io.grpc;io.netty",
        "exclude=io.netty/pooled",
        "leak-sampling=yes",
        "shed-after=5",
        "shed-after=5ms",
        "verbose",
        ""
      })
  void aBadOptionIsNamed(String option) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> AgentOptions.parse("exclude=a," + option))
        .withMessageStartingWith("'" + option + "': ");
  }

  @Test
  void onlyExcludeMayBeRepeated() {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> AgentOptions.parse("limit=1g,limit=2g"))
        .withMessageContainingAll("limit=2g", "twice");
  }

  @ParameterizedTest
  @CsvSource({
    "io.grpc.netty.shaded.io.netty, true",
    "io.grpc@app.jar, true",
    "io.grpcx.netty, false",
    "io.netty, false",
    "io.netty@shop, true",
    "io.netty@shopping, false"
  })
  void anExcludeIsTheFirstWholePartsOfAName(String copy, boolean excluded) {
    assertThat(AgentOptions.parse("exclude=io.grpc,exclude=io.netty@shop").excludes(copy))
        .isEqualTo(excluded);
  }
}
