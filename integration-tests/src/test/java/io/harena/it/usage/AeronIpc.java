package io.harena.it.usage;

import static org.awaitility.Awaitility.await;

import io.aeron.Aeron;
import io.aeron.CommonContext;
import io.aeron.Publication;
import io.aeron.Subscription;
import io.aeron.driver.MediaDriver;
import io.aeron.driver.ThreadingMode;
import java.nio.file.Path;
import java.time.Duration;
import org.agrona.CloseHelper;
import org.agrona.concurrent.SleepingMillisIdleStrategy;

/** An embedded media driver with one IPC stream, connected at both ends. */
public final class AeronIpc implements AutoCloseable {
  /** The smallest that Aeron allows, so that back pressure comes soon. */
  static final int TERM_BYTES = 64 << 10;

  private static final int STREAM = 1;

  private final MediaDriver driver;
  private Aeron client;
  private final Publication publication;
  private final Subscription subscription;

  /** Starts a driver in {@code directory}, which it creates, and deletes when it closes. */
  public AeronIpc(Path directory) {
    driver =
        MediaDriver.launch(
            new MediaDriver.Context()
                .aeronDirectoryName(directory.toString())
                .dirDeleteOnShutdown(true)
                .threadingMode(ThreadingMode.SHARED)
                .sharedIdleStrategy(new SleepingMillisIdleStrategy())
                .ipcTermBufferLength(TERM_BYTES));
    try {
      // The default handler ends the JVM when the driver times out.
      client =
          Aeron.connect(
              new Aeron.Context()
                  .aeronDirectoryName(driver.aeronDirectoryName())
                  .errorHandler(Throwable::printStackTrace));
      subscription = client.addSubscription(CommonContext.IPC_CHANNEL, STREAM);
      publication = client.addExclusivePublication(CommonContext.IPC_CHANNEL, STREAM);
      await()
          .pollInterval(Duration.ofMillis(2))
          .until(() -> subscription.isConnected() && publication.availableWindow() > 0);
    } catch (RuntimeException e) {
      CloseHelper.quietCloseAll(client, driver);
      throw e;
    }
  }

  public Publication publication() {
    return publication;
  }

  Subscription subscription() {
    return subscription;
  }

  @Override
  public void close() {
    CloseHelper.closeAll(client, driver);
  }
}
