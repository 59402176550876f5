package io.harena.core.internal.source;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class HugePageSupportTest {
  @TempDir Path settings;

  @Test
  void readsThePageSizeUnlessTheKernelHasHugePagesOffOrLacksThem() throws IOException {
    assertThatThrownBy(() -> HugePageSupport.hugePageBytes(settings))
        .isInstanceOf(UnsupportedOperationException.class)
        .hasMessageContaining("a kernel with transparent huge pages");

    Files.writeString(settings.resolve("hpage_pmd_size"), "33554432\n");
    Path mode = Files.writeString(settings.resolve("enabled"), "always madvise [never]\n");
    assertThatThrownBy(() -> HugePageSupport.hugePageBytes(settings))
        .isInstanceOf(UnsupportedOperationException.class)
        .hasMessageContainingAll(mode.toString(), "madvise");

    Files.writeString(mode, "always [madvise] never\n");
    assertThat(HugePageSupport.hugePageBytes(settings)).isEqualTo(32 << 20);
  }
}
