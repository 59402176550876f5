package io.harena.core.internal.source;

import static java.nio.file.StandardOpenOption.DELETE_ON_CLOSE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.FileChannel;
import java.nio.file.FileStore;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Set;

/** A directory in which nameless files can be made, and the kind of file system it is on. */
record ScratchDirectory(Path path, String fileSystem, long blockSize) {
  private static final Set<String> ON_DISK =
      Set.of("ext2", "ext3", "ext4", "xfs", "btrfs", "zfs", "f2fs");
  private static final Set<String> IN_MEMORY =
      Set.of("tmpfs", "ramfs", "devtmpfs", "rootfs", "hugetlbfs", "unknown");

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

  /** Tells whether it is, or may be, on a file system whose holes take room when they are read. */
  boolean isInMemory() {
    return IN_MEMORY.contains(fileSystem);
  }

  /**
   * Makes sure that touching a private mapping of a file's first bytes cannot fail later. It takes
   * at most half of the room that is left, and none if it fails.
   */
  void extendSafely(FileChannel file, int bytes) throws IOException {
    long size = file.size();
    if (size >= bytes || ON_DISK.contains(fileSystem)) {
      return;
    } else if (path.toFile().getUsableSpace() < 2 * (bytes - size)) {
      throw new IOException(this + " has no room for " + bytes + " bytes");
    }
    try {
      fill(file, size, bytes);
    } catch (IOException full) {
      if (file.isOpen()) {
        file.truncate(size);
      }
      throw full;
    }
  }

  /** Writes zeros to a range of a file, so that it has no hole there. */
  static void fill(FileChannel file, long from, long to) throws IOException {
    ByteBuffer zeros = ByteBuffer.allocate(64 << 10);
    for (long at = from; at < to; ) {
      at += file.write(zeros.clear().limit((int) Math.min(zeros.capacity(), to - at)), at);
    }
  }

  /**
   * Runs file work to its end and keeps the thread's interrupt for the caller. An interrupt closes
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
