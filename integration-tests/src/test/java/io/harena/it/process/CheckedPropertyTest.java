package io.harena.it.process;

import static org.assertj.core.api.Assertions.assertThat;

import io.harena.core.Block;
import io.harena.core.BumpArena;
import io.harena.core.BumpOptions;
import io.harena.core.SlotArena;
import io.harena.core.SlotOptions;
import io.harena.netty.ArenaByteBufAllocator;
import io.harena.testing.ChildJvm;
import io.netty.buffer.ByteBuf;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class CheckedPropertyTest {
  static final class Program {
    public static void main(String[] args) {
      Block block = Block.create();
      try {
        SlotArena slots = SlotArena.create(SlotOptions.ofSize(1));
        slots.view(slots.allocate(), block).tag("slot");
        BumpArena bump = BumpArena.create(BumpOptions.defaults());
        bump.allocate(2, block).tag("bump");
        ArenaByteBufAllocator netty = new ArenaByteBufAllocator();
        ByteBuf buffer = netty.directBuffer(3).touch("netty");
        System.out.println(
            List.of(
                slots.usageByTag(),
                bump.usageByTag(),
                netty.arena().usageByTag(),
                buffer.toString().startsWith("Checked")));
        buffer.release();
      } catch (IllegalArgumentException e) {
        System.out.println(e.getMessage());
      }
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "true  | [{slot=1}, {bump=2}, {netty=3}, true]",
        "false | [{}, {}, {netty=3}, false]",
        "yes   | harena.checked is 'yes'; it must be true or false"
      })
  void onePropertyReachesArenasThatNoBuilderMade(String value, String expected) throws Exception {
    String output = ChildJvm.run(Program.class, "-Dharena.checked=" + value);
    assertThat(output.lines()).contains(expected); // Netty may have a warning of its own.
  }
}
