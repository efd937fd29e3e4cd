package org.ftnfs.diskdriver;

import static org.ftnfs.diskdriver.MemoryLogFile.PREAMBLE_BYTES;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.MappedByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A mapped file on a tmpfs. The file grows only by written zeros, so a full tmpfs gives an error then and no SIGBUS
 * later. Whenever no call is running, the region is exactly as long as a later run would find it.
 */
final class FileRegion implements SharedMemory.Region {
    private static final Logger LOG = LoggerFactory.getLogger(FileRegion.class);
    private static final int STEP_BYTES = 32 << 20;
    private static final ByteBuffer ZEROS = ByteBuffer.allocateDirect(1 << 20);

    private final Path path;
    private final FileChannel channel;
    private final boolean readOnly;
    private final boolean reusable;
    private volatile ByteBuffer bytes;

    /** This reaches beyond the file's end while the file grows, so that the steps need no mapping each. */
    private @Nullable MappedByteBuffer full;

    FileRegion(Path path, FileChannel channel, boolean readOnly, boolean reusable) throws IOException {
        this.path = path;
        this.channel = channel;
        this.readOnly = readOnly;
        this.reusable = reusable;
        FileChannel.MapMode mode = readOnly ? FileChannel.MapMode.READ_ONLY : FileChannel.MapMode.READ_WRITE;
        // Loading it takes the page faults now, and not on the volume's thread.
        bytes = channel.map(mode, PREAMBLE_BYTES, channel.size() - PREAMBLE_BYTES)
                .load();
    }

    static void appendZeros(FileChannel channel, long count) throws IOException {
        long end = channel.size() + count;
        for (long at = end - count; at < end; ) {
            at += channel.write(ZEROS.slice(0, (int) Math.min(end - at, ZEROS.capacity())), at);
        }
    }

    @Override
    public ByteBuffer bytes() {
        return bytes;
    }

    @Override
    public synchronized boolean grow(int wantedBytes) throws IOException {
        if (!reusable || !channel.isOpen()) {
            return false;
        }
        int before = bytes.capacity();
        long fullBytes = before;
        try {
            fullBytes = full != null
                    ? full.capacity()
                    : Math.min(wantedBytes, FileSharedMemory.roomIn(path.resolveSibling("."), before));
            if (fullBytes <= before) {
                return false;
            }
            MappedByteBuffer mapped = mapInFull(fullBytes);
            int step = (int) Math.min(STEP_BYTES, fullBytes - before);
            appendZeros(channel, step);
            bytes = mapped.slice(0, before + step);
            mapped.slice(before, step).load();
            return before + step < fullBytes;
        } catch (IOException e) {
            channel.truncate((long) PREAMBLE_BYTES + before);
            LOG.warn("The memory log stays at {} of {} MiB: {}", before >> 20, fullBytes >> 20, e.getMessage());
            return false;
        }
    }

    private MappedByteBuffer mapInFull(long fullBytes) throws IOException {
        if (full == null) {
            full = channel.map(FileChannel.MapMode.READ_WRITE, PREAMBLE_BYTES, fullBytes);
            // Mapping has extended the file by a hole.
            channel.truncate((long) PREAMBLE_BYTES + bytes.capacity());
        }
        return full;
    }

    @Override
    public boolean isReusable() {
        return reusable;
    }

    @Override
    public synchronized void remove() throws IOException {
        try (channel) {
            if (!readOnly) {
                Files.deleteIfExists(path);
                // The mapping lasts until it is collected, and would hold the memory meanwhile.
                channel.truncate(0);
            }
        }
    }

    @Override
    public synchronized void close() throws IOException {
        channel.close();
    }
}
