package org.ftnfs.diskdriver;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.FileStore;
import java.nio.file.OpenOption;
import java.nio.file.Path;
import java.util.Arrays;
import org.apiguardian.api.API;
import org.jspecify.annotations.Nullable;

/** Goes past the host's page cache. The node has a cache of its own, and filling a second one costs much CPU time. */
@API(status = API.Status.INTERNAL)
public final class DirectIo {
    public static final int BLOCK_BYTES = 4096;

    /** Shorter reads cost the host's cache little, and may find their data there. */
    public static final int MIN_READ_BYTES = 256 << 10;

    private DirectIo() {}

    /** Returns null if the file system does not support direct I/O. */
    public static @Nullable FileChannel open(Path file, FileStore store, OpenOption access) {
        try {
            return BLOCK_BYTES % store.getBlockSize() == 0 ? FileChannel.open(file, access, direct()) : null;
        } catch (IOException | UnsupportedOperationException | ReflectiveOperationException e) {
            return null;
        }
    }

    /** Returns memory that direct I/O can use as it is. */
    public static ByteBuffer allocate(int bytes) {
        return ByteBuffer.allocateDirect(bytes + BLOCK_BYTES)
                .alignedSlice(BLOCK_BYTES)
                .slice(0, bytes);
    }

    static boolean isAligned(long offset, long bytes) {
        return offset % BLOCK_BYTES == 0 && bytes % BLOCK_BYTES == 0;
    }

    static boolean suitsRead(long offset, ByteBuffer... into) {
        return remaining(into) >= MIN_READ_BYTES && Arrays.stream(into).allMatch(buffer -> isAligned(offset, buffer));
    }

    static long remaining(ByteBuffer... buffers) {
        long bytes = 0;
        for (ByteBuffer buffer : buffers) {
            bytes += buffer.remaining();
        }
        return bytes;
    }

    static boolean isAligned(long offset, ByteBuffer buffer) {
        return isAligned(offset, buffer.remaining())
                && buffer.isDirect()
                && buffer.alignmentOffset(buffer.position(), BLOCK_BYTES) == 0;
    }

    /** The option is supported, but the compiler warns of its package whatever it is told. */
    private static OpenOption direct() throws ReflectiveOperationException {
        return (OpenOption) Class.forName("com.sun.nio.file.ExtendedOpenOption")
                .getField("DIRECT")
                .get(null);
    }
}
