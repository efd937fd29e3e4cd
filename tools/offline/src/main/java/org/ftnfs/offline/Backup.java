package org.ftnfs.offline;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.Objects;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.backup.Header;
import org.ftnfs.server.backup.BackupFetcher;
import org.ftnfs.server.backup.BackupWriter;
import org.ftnfs.server.backup.Frames;
import org.jspecify.annotations.Nullable;

/** Writes a running volume's stream to a file or a pipe. Other threads compress the pieces, several at a time. */
@API(status = API.Status.INTERNAL)
public final class Backup {
    private static final int THREADS = Math.min(4, Runtime.getRuntime().availableProcessors());

    /** What was written. {@code since} is empty for a full backup, and {@code bytes} is the size of the output. */
    public record Summary(
            String volume, String snapshot, String taken, String since, long files, long dataBytes, long bytes) {}

    private record Packed(BackupFetcher.Fetched piece, Frames.Body body) {}

    private Backup() {}

    public static Summary run(
            BackupFetcher source, String snapshot, @Nullable String since, BackupOutput output, Progress progress)
            throws IOException {
        Header header = source.start(snapshot, since);
        Frames.load(output.directory());
        progress.expect(header.estimatedBytes());
        ExecutorService compressors = Executors.newFixedThreadPool(THREADS);
        try {
            BackupWriter writer = new BackupWriter(output.open(), header);
            ArrayDeque<Future<Packed>> pending = new ArrayDeque<>();
            while (!source.cursor().isEnd()) {
                BackupFetcher.Fetched piece = source.next();
                pending.add(
                        compressors.submit(() -> new Packed(piece, piece.body().compress())));
                while (!pending.isEmpty()
                        && (pending.size() > 2 * THREADS || source.cursor().isEnd())) {
                    Packed packed = pending.remove().get();
                    writer.add(packed.body());
                    progress.addFiles(packed.piece().outline().files());
                    progress.addBytes(packed.piece().outline().dataBytes());
                    source.recycle(packed.piece());
                }
            }
            long bytes = writer.finish();
            output.commit();
            return new Summary(
                    header.volumeName(),
                    header.snapshot().name(),
                    Instant.ofEpochSecond(0, header.snapshot().createdNanos()).toString(),
                    since == null ? "" : since,
                    progress.files(),
                    progress.bytes(),
                    bytes);
        } catch (ExecutionException e) {
            throw new IOException(
                    "cannot compress what the node sent: "
                            + Objects.requireNonNullElse(e.getCause(), e).getMessage(),
                    e);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new InterruptedIOException("the backup was interrupted");
        } finally {
            compressors.shutdownNow();
            progress.closeLine();
        }
    }
}
