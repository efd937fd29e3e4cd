package org.ftnfs.diskdriver;

import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.FileStore;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.SplittableRandom;

/**
 * A file that only takes up space. The reserve is merely space that the volume does not use, so another program can
 * take it. This file then gives way, and the node can still open its index, write its label and remove files.
 */
final class Ballast {
    private static final long MAX_BYTES = 8 << 20;
    private static final int STEP_BYTES = 256 << 10;

    private final Path file;
    private final FileStore fileStore;
    private final long fullBytes;

    Ballast(Path file, FileStore fileStore) throws IOException {
        this.file = file;
        this.fileStore = fileStore;
        fullBytes = Math.min(MAX_BYTES, fileStore.getTotalSpace() / 16);
    }

    /** Gives up everything if the disk is short of space. */
    synchronized void releaseIfShort() throws IOException {
        if (fileStore.getUsableSpace() < fullBytes) {
            shrinkTo(0);
        }
    }

    /** Takes half of what is free, up to its full size. It keeps its last quarter for the next start. */
    synchronized void balance(long freeBytes) throws IOException {
        long size = size();
        long wanted = Math.min(fullBytes, Math.max((freeBytes + size) / 2, Math.min(size, fullBytes / 4)));
        if (wanted <= size - STEP_BYTES) {
            shrinkTo(wanted);
        } else if (wanted >= size + STEP_BYTES) {
            grow(size, wanted);
        }
    }

    private long size() throws IOException {
        return Files.exists(file) ? Files.size(file) : 0;
    }

    private void shrinkTo(long bytes) throws IOException {
        if (size() > bytes) {
            try (FileChannel channel = FileChannel.open(file, WRITE)) {
                // Some file systems reuse freed blocks only after a sync.
                channel.truncate(bytes).force(true);
            }
        }
    }

    /** The bytes are random, because a file system that compresses would keep no space for zeros. */
    private void grow(long from, long to) {
        byte[] bytes = new byte[STEP_BYTES];
        SplittableRandom random = new SplittableRandom(from);
        try (FileChannel channel = FileChannel.open(file, CREATE, WRITE)) {
            for (long at = from; at + STEP_BYTES <= to; ) {
                random.nextBytes(bytes);
                at += channel.write(ByteBuffer.wrap(bytes), at);
            }
        } catch (IOException ignored) {
            // Another program took the space first. Nothing is lost, and the next call tries again.
        }
    }
}
