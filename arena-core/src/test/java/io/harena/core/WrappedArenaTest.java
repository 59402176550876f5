package io.harena.core;

import static org.assertj.core.api.Assertions.assertThat;

import io.harena.core.internal.diagnostics.Site;
import io.harena.core.internal.diagnostics.SiteUsage;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Proxy;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

class WrappedArenaTest {
  @Test
  void usageByTagAddsUpAWrappersOwnSites() {
    try (Arena inner = BumpArena.create(BumpOptions.defaults())) {
      InvocationHandler wrapping =
          (self, method, arguments) ->
              switch (method.getName()) {
                case "liveSites" -> List.of(new SiteUsage("own", Site.here(), 1, 40));
                case "usageByTag" -> InvocationHandler.invokeDefault(self, method);
                default -> method.invoke(inner, arguments);
              };
      Arena wrapper =
          (Arena)
              Proxy.newProxyInstance(
                  getClass().getClassLoader(), new Class<?>[] {Arena.class}, wrapping);

      assertThat(wrapper.usageByTag()).isEqualTo(Map.of("own", 40L));
    }
  }
}
