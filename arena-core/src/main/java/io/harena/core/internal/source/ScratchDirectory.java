package io.harena.core.internal.source;

import static java.nio.file.StandardOpenOption.DELETE_ON_CLOSE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.IOException;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.FileChannel;
import java.nio.file.FileStore;
import java.nio.file.Files;
import java.nio.file.Path;

/** A directory in which nameless files can be made, and the kind of file system it is on. */
record ScratchDirectory(Path path, String fileSystem, long blockSize) {
  /** File work that can be run again. */
  interface Work<T> {
    T run() throws IOException;
  }

  /** Proves that a file can be made in {@code path}. */
  static ScratchDirectory open(Path path) throws IOException {
    ScratchDirectory unknown = new ScratchDirectory(path, "unknown", 0);
    unknown.newFile().close();
    try {
      FileStore store = Files.getFileStore(path);
      return new ScratchDirectory(path, store.type(), store.getBlockSize());
    } catch (IOException | UnsupportedOperationException noMountTable) {
      return unknown;
    }
  }

  /** Opens an empty file. On Unix it loses its name at once, so that a crash leaves nothing. */
  FileChannel newFile() throws IOException {
    return FileChannel.open(
        Files.createTempFile(path, "harena", null), READ, WRITE, DELETE_ON_CLOSE);
  }

  /**
   * Runs file work to its end and keeps the thread's interrupt for its owner. An interrupt closes
   * any channel in use, and must not turn into a failed allocation.
   */
  static <T> T uninterruptibly(Work<T> work) throws IOException {
    boolean interrupted = false;
    try {
      while (true) {
        interrupted |= Thread.interrupted();
        try {
          return work.run();
        } catch (ClosedChannelException e) {
          if (!Thread.currentThread().isInterrupted()) {
            throw e;
          }
        }
      }
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }
}
