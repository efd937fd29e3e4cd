package org.ftnfs.offline;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;
import org.ftnfs.diskdriver.DataDirectory;
import org.ftnfs.server.volume.Label;

/**
 * A volume that a restore is making. Until it is finished its label says so, and nothing but another restore will open
 * it, even after a crash. If it is closed before that, it is removed.
 */
final class NewVolume implements Closeable {
    /** Only these are removed, since the operator may have put something else there meanwhile. The label goes last. */
    private static final List<String> PARTS = List.of(
            "segments",
            "journal",
            "index",
            "native",
            "ftnfs-ballast",
            "ftnfs-journaled",
            "ftnfs-missing-bytes",
            "ftnfs-volume.new",
            "ftnfs-volume");

    private static final String LOCK = "ftnfs-lock";

    private final Path data;
    private final boolean existed;
    private final VolumeWriter writer;
    private boolean isFinished;

    private NewVolume(Path data, boolean existed, VolumeWriter writer) {
        this.data = data;
        this.existed = existed;
        this.writer = writer;
    }

    static NewVolume create(Path data) throws IOException, DataDirectory.Refused {
        boolean existed = Files.exists(data);
        removeUnfinished(data);
        return new NewVolume(data, existed, VolumeWriter.openToRestore(data));
    }

    VolumeWriter writer() {
        return writer;
    }

    /** Puts everything on the disk, and then gives the directory its real label. */
    void finish() throws IOException {
        writer.finishBackgroundWork();
        writer.finishRestore();
        isFinished = true;
    }

    @Override
    public void close() throws IOException {
        if (isFinished) {
            return;
        }
        writer.abandon();
        try {
            if (removeUnfinished(data)) {
                Files.delete(data.resolve(LOCK));
                try (Stream<Path> left = Files.list(data)) {
                    if (!existed && left.findAny().isEmpty()) {
                        Files.delete(data);
                    }
                }
            }
        } catch (DataDirectory.Refused e) {
            throw new IOException(e.getMessage(), e);
        }
    }

    /** Tells whether the directory held an unfinished restore. */
    private static boolean removeUnfinished(Path data) throws IOException, DataDirectory.Refused {
        try (DataDirectory directory = DataDirectory.inspect(data)) {
            if (!Label.UNFINISHED_RESTORE.equals(directory.label())) {
                return false;
            }
            for (String part : PARTS) {
                if (Files.exists(data.resolve(part), LinkOption.NOFOLLOW_LINKS)) {
                    try (Stream<Path> files = Files.walk(data.resolve(part))) {
                        for (Path file : files.sorted(Comparator.reverseOrder()).toList()) {
                            Files.delete(file);
                        }
                    }
                }
            }
            return true;
        }
    }
}
