package io.harena.it.netty;

import io.netty.buffer.ByteBufAllocator;
import io.netty.testsuite.transport.socket.CompositeBufferGatheringWriteTest;
import io.netty.testsuite.transport.socket.DatagramConnectedWriteExceptionTest;
import io.netty.testsuite.transport.socket.DatagramUnicastInetTest;
import io.netty.testsuite.transport.socket.SocketAutoReadTest;
import io.netty.testsuite.transport.socket.SocketBufReleaseTest;
import io.netty.testsuite.transport.socket.SocketCancelWriteTest;
import io.netty.testsuite.transport.socket.SocketChannelEOFTest;
import io.netty.testsuite.transport.socket.SocketConditionalWritabilityTest;
import io.netty.testsuite.transport.socket.SocketConnectTest;
import io.netty.testsuite.transport.socket.SocketDataReadInitialStateTest;
import io.netty.testsuite.transport.socket.SocketEchoTest;
import io.netty.testsuite.transport.socket.SocketExceptionHandlingTest;
import io.netty.testsuite.transport.socket.SocketFileRegionTest;
import io.netty.testsuite.transport.socket.SocketFixedLengthEchoTest;
import io.netty.testsuite.transport.socket.SocketGatheringWriteTest;
import io.netty.testsuite.transport.socket.SocketHalfClosedTest;
import io.netty.testsuite.transport.socket.SocketObjectEchoTest;
import io.netty.testsuite.transport.socket.SocketReadPendingTest;
import io.netty.testsuite.transport.socket.SocketRstTest;
import io.netty.testsuite.transport.socket.SocketShutdownOutputByPeerTest;
import io.netty.testsuite.transport.socket.SocketShutdownOutputBySelfTest;
import io.netty.testsuite.transport.socket.SocketSpdyEchoTest;
import io.netty.testsuite.transport.socket.SocketSslEchoTest;
import io.netty.testsuite.transport.socket.SocketSslGreetingTest;
import io.netty.testsuite.transport.socket.SocketSslSessionReuseTest;
import io.netty.testsuite.transport.socket.SocketStartTlsTest;
import io.netty.testsuite.transport.socket.SocketStringEchoTest;
import java.util.List;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.extension.RegisterExtension;

/**
 * Netty's own socket tests, over NIO, on Harena's allocator. These are left out, as are the methods
 * named in {@link TestsuiteRules}:
 *
 * <ul>
 *   <li>They reach beyond loopback or bind the wildcard address: SocketConnectionAttemptTest,
 *       SocketChannelNotYetConnectedTest, DatagramMulticastTest, DatagramMulticastIPv6Test,
 *       DatagramUnicastIPv6MappedTest.
 *   <li>They aim at a port that they do not own: DatagramConnectNotExistsTest,
 *       WriteBeforeRegisteredTest.
 *   <li>They move no data: ServerSocketSuspendTest, SocketCloseForciblyTest,
 *       SocketMultipleConnectTest.
 *   <li>SocketSslLargeCertificateTest takes no allocator.
 *   <li>SocketSslClientRenegotiateTest needs OpenSSL proper, not BoringSSL.
 *   <li>DatagramUnicastIPv6Test needs IPv6, and repeats DatagramUnicastInetTest.
 *   <li>TrafficShapingHandlerTest is slow: it waits out its rate limits.
 * </ul>
 */
@Tag("netty-testsuite")
class NettyTestsuiteTest {
  @RegisterExtension static final TestsuiteRules SUITE = new TestsuiteRules();

  @Nested
  class CompositeBufferGatheringWrite extends CompositeBufferGatheringWriteTest {
    @Override
    protected List<ByteBufAllocator> newAllocators() {
      return SUITE.allocators();
    }
  }

  @Nested
  class DatagramConnectedWriteException extends DatagramConnectedWriteExceptionTest {
    @Override
    protected List<ByteBufAllocator> newAllocators() {
      return SUITE.allocators();
    }
  }

  @Nested
  class DatagramUnicastInet extends DatagramUnicastInetTest {
    @Override
    protected List<ByteBufAllocator> newAllocators() {
      return SUITE.allocators();
    }
  }

  @Nested
  class AutoRead extends SocketAutoReadTest {
    @Override
    protected List<ByteBufAllocator> newAllocators() {
      return SUITE.allocators();
    }
  }

  @Nested
  class BufRelease extends SocketBufReleaseTest {
    @Override
    protected List<ByteBufAllocator> newAllocators() {
      return SUITE.allocators();
    }
  }

  @Nested
  class CancelWrite extends SocketCancelWriteTest {
    @Override
    protected List<ByteBufAllocator> newAllocators() {
      return SUITE.allocators();
    }
  }

  @Nested
  class ChannelEof extends SocketChannelEOFTest {
    @Override
    protected List<ByteBufAllocator> newAllocators() {
      return SUITE.allocators();
    }
  }

  @Nested
  class ConditionalWritability extends SocketConditionalWritabilityTest {
    @Override
    protected List<ByteBufAllocator> newAllocators() {
      return SUITE.allocators();
    }
  }

  @Nested
  class Connect extends SocketConnectTest {
    @Override
    protected List<ByteBufAllocator> newAllocators() {
      return SUITE.allocators();
    }
  }

  @Nested
  class DataReadInitialState extends SocketDataReadInitialStateTest {
    @Override
    protected List<ByteBufAllocator> newAllocators() {
      return SUITE.allocators();
    }
  }

  @Nested
  class PlainEcho extends SocketEchoTest {
    @Override
    protected List<ByteBufAllocator> newAllocators() {
      return SUITE.allocators();
    }
  }

  @Nested
  class ExceptionHandling extends SocketExceptionHandlingTest {
    @Override
    protected List<ByteBufAllocator> newAllocators() {
      return SUITE.allocators();
    }
  }

  @Nested
  class FileRegion extends SocketFileRegionTest {
    @Override
    protected List<ByteBufAllocator> newAllocators() {
      return SUITE.allocators();
    }
  }

  @Nested
  class FixedLengthEcho extends SocketFixedLengthEchoTest {
    @Override
    protected List<ByteBufAllocator> newAllocators() {
      return SUITE.allocators();
    }
  }

  @Nested
  class GatheringWrite extends SocketGatheringWriteTest {
    @Override
    protected List<ByteBufAllocator> newAllocators() {
      return SUITE.allocators();
    }
  }

  @Nested
  class HalfClosed extends SocketHalfClosedTest {
    @Override
    protected List<ByteBufAllocator> newAllocators() {
      return SUITE.allocators();
    }
  }

  @Nested
  class ObjectEcho extends SocketObjectEchoTest {
    @Override
    protected List<ByteBufAllocator> newAllocators() {
      return SUITE.allocators();
    }
  }

  @Nested
  class ReadPending extends SocketReadPendingTest {
    @Override
    protected List<ByteBufAllocator> newAllocators() {
      return SUITE.allocators();
    }
  }

  @Nested
  class Rst extends SocketRstTest {
    @Override
    protected List<ByteBufAllocator> newAllocators() {
      return SUITE.allocators();
    }
  }

  @Nested
  class ShutdownOutputByPeer extends SocketShutdownOutputByPeerTest {
    @Override
    protected List<ByteBufAllocator> newAllocators() {
      return SUITE.allocators();
    }
  }

  @Nested
  class ShutdownOutputBySelf extends SocketShutdownOutputBySelfTest {
    @Override
    protected List<ByteBufAllocator> newAllocators() {
      return SUITE.allocators();
    }
  }

  @Nested
  class SpdyEcho extends SocketSpdyEchoTest {
    @Override
    protected List<ByteBufAllocator> newAllocators() {
      return SUITE.allocators();
    }
  }

  @Nested
  class SslEcho extends SocketSslEchoTest {
    @Override
    protected List<ByteBufAllocator> newAllocators() {
      return SUITE.allocators();
    }
  }

  @Nested
  class SslGreeting extends SocketSslGreetingTest {
    @Override
    protected List<ByteBufAllocator> newAllocators() {
      return SUITE.allocators();
    }
  }

  @Nested
  class SslSessionReuse extends SocketSslSessionReuseTest {
    @Override
    protected List<ByteBufAllocator> newAllocators() {
      return SUITE.allocators();
    }
  }

  @Nested
  class StartTls extends SocketStartTlsTest {
    @Override
    protected List<ByteBufAllocator> newAllocators() {
      return SUITE.allocators();
    }
  }

  @Nested
  class StringEcho extends SocketStringEchoTest {
    @Override
    protected List<ByteBufAllocator> newAllocators() {
      return SUITE.allocators();
    }
  }
}
