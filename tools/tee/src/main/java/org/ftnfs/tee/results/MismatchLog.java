package org.ftnfs.tee.results;

import com.fasterxml.jackson.core.JacksonException;
import java.io.BufferedReader;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStreamReader;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.ftnfs.tee.StateDirectory;
import org.ftnfs.tee.rules.Difference;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A comparer's log, within a fixed size. Once it is half full it takes only kinds that it has not seen, so that a flood
 * of one discrepancy cannot push out another. The trace of matching calls has a quota of its own and keeps the newest.
 */
public final class MismatchLog implements Closeable {
    private static final Logger LOG = LoggerFactory.getLogger(MismatchLog.class);
    private static final String MISMATCHES = "mismatches.jsonl";
    private static final String TRACE = "trace.jsonl";
    private static final String OLD_TRACE = "trace.old.jsonl";

    private final Path directory;
    private final long maxBytes;
    private final Set<String> kinds = new HashSet<>();
    private final FileChannel mismatches;
    private @Nullable FileChannel trace;

    public MismatchLog(Path directory, long maxBytes) throws IOException {
        this.directory = directory;
        this.maxBytes = maxBytes;
        readFile(
                directory.resolve(MISMATCHES),
                entry -> entry.discrepancies().forEach(each -> kinds.add(kind(entry.procedure(), each))));
        this.mismatches = openToAppend(directory.resolve(MISMATCHES));
    }

    /** Gives the name under which like discrepancies are grouped. */
    public static String kind(String procedure, Difference difference) {
        return procedure + " " + difference.field();
    }

    /** Reads the mismatches and then the trace, also while they are being written. */
    public static void read(Path directory, Consumer<LogEntry> reader) throws IOException {
        for (String name : List.of(MISMATCHES, OLD_TRACE, TRACE)) {
            readFile(directory.resolve(name), reader);
        }
    }

    /** Announces new kinds, and returns false if there was no room for the entry. */
    public boolean addMismatch(String procedure, List<Difference> discrepancies, Supplier<LogEntry> entry)
            throws IOException {
        boolean isNew = false;
        for (Difference each : discrepancies) {
            if (kinds.add(kind(procedure, each))) {
                isNew = true;
                LOG.warn(
                        "New discrepancy: {}: the reference gave {}, the server under test {}",
                        kind(procedure, each),
                        each.reference(),
                        each.sut());
            }
        }
        long room = (isNew ? maxBytes : maxBytes / 2) - mismatches.size();
        if (room <= 0) {
            return false;
        }
        ByteBuffer line = line(entry.get());
        if (line.remaining() > room) {
            return false;
        }
        write(mismatches, line);
        return true;
    }

    public void addTrace(LogEntry entry) throws IOException {
        ByteBuffer line = line(entry);
        if (trace == null) {
            trace = openToAppend(directory.resolve(TRACE));
        }
        if (trace.size() + line.remaining() > maxBytes / 2) {
            trace.close();
            Files.move(directory.resolve(TRACE), directory.resolve(OLD_TRACE), StandardCopyOption.ATOMIC_MOVE);
            trace = openToAppend(directory.resolve(TRACE));
        }
        if (line.remaining() <= maxBytes / 2) {
            write(trace, line);
        }
    }

    @Override
    public void close() throws IOException {
        mismatches.close();
        if (trace != null) {
            trace.close();
        }
    }

    /** Ends the last line first, in case a killed comparer left half of one. */
    private static FileChannel openToAppend(Path file) throws IOException {
        FileChannel channel = StateDirectory.openPrivate(file, StandardOpenOption.APPEND);
        if (channel.size() > 0) {
            write(channel, ByteBuffer.wrap(new byte[] {'\n'}));
        }
        return channel;
    }

    private static ByteBuffer line(LogEntry entry) throws IOException {
        return ByteBuffer.wrap((Json.MAPPER.writeValueAsString(entry) + "\n").getBytes(StandardCharsets.UTF_8));
    }

    private static void write(FileChannel to, ByteBuffer bytes) throws IOException {
        while (bytes.hasRemaining()) {
            to.write(bytes);
        }
    }

    private static void readFile(Path file, Consumer<LogEntry> reader) throws IOException {
        try (BufferedReader lines =
                new BufferedReader(new InputStreamReader(Files.newInputStream(file), StandardCharsets.UTF_8))) {
            for (String line = lines.readLine(); line != null; line = lines.readLine()) {
                try {
                    if (!line.isEmpty()) {
                        reader.accept(Json.convert(file, Json.MAPPER.readTree(line), LogEntry.class));
                    }
                } catch (JacksonException e) {
                    LOG.debug("Skipping an unfinished line of {}", file);
                }
            }
        } catch (NoSuchFileException e) {
            LOG.trace("There is no {}", file);
        }
    }
}
