package org.ftnfs.offline;

import java.io.BufferedInputStream;
import java.io.Closeable;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import org.ftnfs.containerfs.Feature;
import org.ftnfs.containerfs.backup.BadStream;
import org.ftnfs.containerfs.backup.Cursor;
import org.ftnfs.containerfs.backup.Header;
import org.ftnfs.containerfs.backup.Piece;
import org.ftnfs.server.backup.BackupReader;
import org.jspecify.annotations.Nullable;

/**
 * The streams that a restore was given, which must be a full one and then increments that each follow the one before.
 * A file or a pipe may hold several in a row. Each refusal names the file.
 */
final class BackupInputs implements Closeable {
    private static final int BUFFER_BYTES = 4096;

    /** One stream, whose header has been read. */
    static final class Stream {
        private final Source source;
        private final BackupReader reader;

        private Stream(Source source, long offset) throws IOException {
            this.source = source;
            try {
                reader = new BackupReader(source.in(), offset);
            } catch (BadStream e) {
                throw source.refusal(e);
            }
        }

        Header header() {
            return reader.header();
        }

        Cursor cursor() {
            return reader.cursor();
        }

        Piece next() throws IOException {
            try {
                return reader.next();
            } catch (BadStream e) {
                throw source.refusal(e);
            }
        }

        /** Tells whether anything follows this stream in its file. Call it at the stream's end. */
        boolean isFollowed() throws IOException {
            source.in().mark(1);
            boolean more = source.in().read() >= 0;
            source.in().reset();
            return more;
        }

        IOException refusal(String predicate) {
            return source.refusal(new BadStream(predicate));
        }
    }

    private record Source(String name, InputStream in) {
        IOException refusal(BadStream cause) {
            return new IOException(name + " " + cause.getMessage(), cause);
        }
    }

    private final List<Path> paths;
    private final InputStream standardInput;
    private final List<InputStream> opened = new ArrayList<>();
    private int nextPath;
    private @Nullable Stream last;

    /** The name "-" stands for the standard input. */
    BackupInputs(List<Path> paths, InputStream standardInput) throws IOException {
        this.paths = paths;
        this.standardInput = standardInput;
        if (paths.stream().filter(BackupInputs::isStandardInput).count() > 1) {
            throw new IOException("'-' is given twice; one is enough for any number of backups in a row");
        }
        for (Path path : paths) {
            if (!isStandardInput(path) && Files.notExists(path)) {
                throw new NoSuchFileException(path.toString());
            }
            if (!isStandardInput(path) && Files.isDirectory(path)) {
                throw new IOException(path + " is a directory, and not an ftnfs backup");
            }
        }
    }

    /**
     * Finds the usual mistakes before hours are spent on the first file. It cannot look into pipes, and a file may
     * hold more than its first header says, so it only looks for a header that no order could make right.
     */
    void checkHeaders() throws IOException {
        List<Header> seen = new ArrayList<>();
        List<Stream> streams = new ArrayList<>();
        for (Path path : paths) {
            if (!isStandardInput(path) && Files.isRegularFile(path)) {
                try (InputStream in = new FileInputStream(path.toFile())) {
                    Stream stream = new Stream(new Source(path.toString(), in), 0);
                    requireKnownFeatures(stream);
                    streams.add(stream);
                    seen.add(stream.header());
                }
            }
        }
        for (int i = 1; i < streams.size(); i++) {
            Header.Point base = seen.get(i).base();
            boolean baseComesLater = base != null
                    && seen.subList(i, seen.size()).stream()
                            .anyMatch(later -> later.snapshot().uuid().equals(base.uuid()));
            if (base == null || baseComesLater) {
                requireFollows(streams.get(i), seen.get(i - 1));
            }
        }
    }

    /** Gives the next stream, or null after the last. The one before must have been read to its end. */
    @Nullable
    Stream next() throws IOException {
        if (last != null && last.isFollowed()) {
            return accept(new Stream(last.source, last.reader.offset()));
        }
        close();
        return nextFile();
    }

    /** Gives the next file's first stream, or null after the last, and leaves the streams before it open. */
    @Nullable
    Stream nextFile() throws IOException {
        if (nextPath == paths.size()) {
            return null;
        }
        Path path = paths.get(nextPath++);
        InputStream in = isStandardInput(path) ? standardInput : new FileInputStream(path.toFile());
        opened.add(in);
        String name = isStandardInput(path) ? "the standard input" : path.toString();
        return accept(new Stream(new Source(name, new BufferedInputStream(in, BUFFER_BYTES)), 0));
    }

    @Override
    public void close() throws IOException {
        while (!opened.isEmpty()) {
            opened.remove(opened.size() - 1).close();
        }
    }

    static String describe(Header.Point snapshot) {
        Instant taken = Instant.ofEpochSecond(0, snapshot.createdNanos()).truncatedTo(ChronoUnit.SECONDS);
        return "'" + snapshot.name() + "' of " + taken;
    }

    private Stream accept(Stream stream) throws IOException {
        requireKnownFeatures(stream);
        requireFollows(stream, last == null ? null : last.header());
        last = stream;
        return stream;
    }

    private static void requireKnownFeatures(Stream stream) throws IOException {
        long unknown = stream.header().features() & ~Feature.ALL;
        if (unknown != Feature.NONE) {
            throw stream.refusal("needs what this ftnfs lacks (" + String.join(", ", Feature.labels(unknown))
                    + "); run a newer ftnfs");
        }
    }

    /** Only the snapshots' identities decide, since a restored volume or a promoted mirror goes on with a chain. */
    private static void requireFollows(Stream stream, @Nullable Header before) throws IOException {
        Header.Point base = stream.header().base();
        if (before == null && base != null) {
            throw stream.refusal("is an increment on the snapshot " + describe(base)
                    + "; give a full backup first, and then each increment in order");
        }
        if (before != null && base == null) {
            throw stream.refusal("is a full backup, but follows another; give one full backup, and then increments");
        }
        if (before == null
                || base == null
                || base.uuid().equals(before.snapshot().uuid())) {
            return;
        }
        if (before.volumeId() != stream.header().volumeId()) {
            throw stream.refusal("is of another volume than the backup before it");
        }
        throw stream.refusal("is out of order: it is an increment on the snapshot " + describe(base)
                + ", but the backup before it holds " + describe(before.snapshot()));
    }

    private static boolean isStandardInput(Path path) {
        return path.toString().equals("-");
    }
}
