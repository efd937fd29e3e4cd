package org.ftnfs.diskdriver;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;

/**
 * The number of a batch that the index has synced. A torn batch and one that was cut or damaged later look alike in the
 * index's log, but only the second is at or below this mark. It follows its batch, so it is never ahead.
 */
final class CommitMark {
    private static final int BYTES = 2 * Long.BYTES;

    private final Path file;

    CommitMark(Path indexDirectory) {
        file = indexDirectory.resolve("ftnfs-committed");
    }

    /** Returns zero if the mark is missing or damaged. */
    long read() throws IOException {
        ByteBuffer in = ByteBuffer.wrap(Files.exists(file) ? Files.readAllBytes(file) : new byte[0]);
        return in.remaining() == BYTES && in.getLong(0) == ~in.getLong(Long.BYTES) ? in.getLong(0) : 0;
    }

    void write(long number) throws IOException {
        byte[] bytes =
                ByteBuffer.allocate(BYTES).putLong(number).putLong(~number).array();
        Files.write(file, bytes, StandardOpenOption.CREATE, StandardOpenOption.WRITE, StandardOpenOption.DSYNC);
    }
}
