package org.ftnfs.offline;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import org.ftnfs.diskdriver.DirectIo;
import org.jspecify.annotations.Nullable;

/**
 * Writes a new file past the host's cache, which costs less CPU time and leaves no backlog for a node on the same
 * machine to wait behind. A thread writes one buffer while the caller fills the other.
 */
final class DirectOutput extends OutputStream {
    private static final int BUFFER_BYTES = 4 << 20;

    private final FileChannel file;
    private final ExecutorService thread = Executors.newSingleThreadExecutor();
    private ByteBuffer filling = newBuffer();
    private ByteBuffer writing = newBuffer();
    private Future<?> written = CompletableFuture.completedFuture(true);
    private long length;

    private DirectOutput(FileChannel file) {
        this.file = file;
    }

    /** Gives null if the file system cannot do that. */
    static @Nullable DirectOutput open(Path path) {
        try {
            FileChannel file = DirectIo.open(path, Files.getFileStore(path), StandardOpenOption.WRITE);
            return file == null ? null : new DirectOutput(file);
        } catch (IOException unknownMount) {
            return null;
        }
    }

    @Override
    public void write(int value) throws IOException {
        write(new byte[] {(byte) value}, 0, 1);
    }

    @Override
    public void write(byte[] bytes, int offset, int count) throws IOException {
        for (int done = 0; done < count; ) {
            int part = Math.min(count - done, filling.remaining());
            filling.put(bytes, offset + done, part);
            done += part;
            if (!filling.hasRemaining()) {
                swap();
            }
        }
        length += count;
    }

    /** Writes the rest as whole blocks, and cuts the file to its length. The caller syncs it. */
    void finish() throws IOException {
        filling.put(new byte[Math.floorMod(-filling.position(), DirectIo.BLOCK_BYTES)]);
        swap();
        await();
        file.truncate(length);
    }

    @Override
    public void close() throws IOException {
        thread.shutdownNow();
        file.close();
    }

    private void swap() throws IOException {
        await();
        ByteBuffer full = filling.flip();
        filling = writing.clear();
        writing = full;
        written = thread.submit(() -> {
            while (full.hasRemaining()) {
                // A write falls short only for want of space, and what is left may not be a number of blocks.
                if (file.write(full) % DirectIo.BLOCK_BYTES != 0) {
                    throw new IOException("No space left on device");
                }
            }
            return true;
        });
    }

    private void await() throws IOException {
        try {
            written.get();
        } catch (ExecutionException e) {
            throw new IOException(Objects.requireNonNullElse(e.getCause(), e).getMessage(), e);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new InterruptedIOException("interrupted while waiting for the disk");
        }
    }

    private static ByteBuffer newBuffer() {
        return ByteBuffer.allocateDirect(BUFFER_BYTES + DirectIo.BLOCK_BYTES).alignedSlice(DirectIo.BLOCK_BYTES);
    }
}
