package org.ftnfs.diskdriver;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.util.ArrayDeque;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.Executor;
import java.util.concurrent.Executors;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Copies buffers into aligned memory, called a stage, and writes that with {@link DirectIo}. A full stage is written by
 * another thread while the caller fills the next, so the disk and the processor work at the same time. After a failed
 * write, every later call fails too, so that no sync can succeed over the gap.
 */
final class DirectWriter {
    static final int STAGE_BYTES = 4 << 20;
    private static final int MAX_RUNNING = 3;

    /** Each writer bounds the threads that it takes from this pool. */
    private static final Executor THREADS = Executors.newCachedThreadPool(task -> {
        Thread thread = new Thread(task, "disk-write");
        thread.setDaemon(true);
        return thread;
    });

    private final LongConsumer onWrite;
    private final ArrayDeque<ByteBuffer> free = new ArrayDeque<>();

    /** Each write gives its stage back as its result. */
    private final ArrayDeque<CompletableFuture<ByteBuffer>> running = new ArrayDeque<>();

    private @Nullable Filling filling;
    private @Nullable Throwable failure;

    /** The stage that is being filled, and the place of its first byte. */
    private record Filling(ByteBuffer stage, FileChannel channel, long offset) {
        long end() {
            return offset + stage.position();
        }
    }

    DirectWriter(LongConsumer onWrite) {
        this.onWrite = onWrite;
    }

    /** Takes a copy of the bytes, which reach the file by the end of {@link #finish}. Writes must not overlap. */
    @SuppressWarnings("ReferenceEquality")
    synchronized void start(FileChannel channel, long offset, ByteBuffer... buffers) throws IOException {
        requireNoFailure();
        if (filling != null && (filling.channel() != channel || filling.end() != offset)) {
            handOver();
        }
        long position = offset;
        for (ByteBuffer buffer : buffers) {
            while (buffer.hasRemaining()) {
                if (filling != null && !filling.stage().hasRemaining()) {
                    handOver();
                }
                if (filling == null) {
                    filling = new Filling(emptyStage(), channel, position);
                }
                ByteBuffer stage = filling.stage();
                int count = Math.min(buffer.remaining(), stage.remaining());
                stage.put(stage.position(), buffer, buffer.position(), count).position(stage.position() + count);
                buffer.position(buffer.position() + count);
                position += count;
            }
        }
    }

    /** Waits for all writes. The caller's own thread makes the last one, so a short write costs no hand-over. */
    synchronized void finish() throws IOException {
        if (filling != null) {
            running.add(write(Runnable::run));
        }
        while (!running.isEmpty()) {
            awaitOldest();
        }
        requireNoFailure();
    }

    private void handOver() throws IOException {
        if (running.size() == MAX_RUNNING) {
            awaitOldest();
            requireNoFailure();
        }
        running.add(write(THREADS));
    }

    private CompletableFuture<ByteBuffer> write(Executor executor) {
        Filling full = Objects.requireNonNull(filling);
        filling = null;
        onWrite.accept(full.stage().position());
        return CompletableFuture.supplyAsync(() -> writeOut(full), executor);
    }

    private static ByteBuffer writeOut(Filling full) {
        ByteBuffer stage = full.stage().flip();
        try {
            while (stage.hasRemaining()) {
                full.channel().write(stage, full.offset() + stage.position());
            }
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        return stage.clear();
    }

    private void awaitOldest() {
        try {
            free.push(running.remove().join());
        } catch (CompletionException e) {
            Throwable cause = e.getCause() instanceof UncheckedIOException io ? io.getCause() : e.getCause();
            failure = failure == null ? cause : failure;
        }
    }

    private ByteBuffer emptyStage() {
        return free.isEmpty() ? DirectIo.allocate(STAGE_BYTES) : free.pop();
    }

    private void requireNoFailure() throws IOException {
        if (failure != null) {
            throw new IOException(failure.getMessage(), failure);
        }
    }
}
