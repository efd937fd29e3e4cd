package org.ftnfs.offline;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.BackupApplier;
import org.ftnfs.containerfs.Snapshot;
import org.ftnfs.containerfs.SnapshotException;
import org.ftnfs.containerfs.Snapshots;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.backup.Applied;
import org.ftnfs.containerfs.backup.BadStream;
import org.ftnfs.containerfs.backup.Header;
import org.ftnfs.containerfs.backup.Piece;
import org.ftnfs.containerfs.backup.Section;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.DamagedPage;
import org.ftnfs.diskdriver.DataDirectory;
import org.ftnfs.server.backup.Frames;
import org.jspecify.annotations.Nullable;

/** Makes a new volume from a full backup and its increments. */
@API(status = API.Status.INTERNAL)
public final class Restore {
    private interface Step {
        Applied run(Transaction tx) throws CacheMiss, DamagedPage, BadStream;
    }

    /** A stream, and how far it has been applied. */
    private final class Source {
        final BackupInputs.Stream stream;
        Applied applied;

        Source(BackupInputs.Stream stream) throws IOException {
            this.stream = stream;
            announce(stream.header(), progress);
            applied = run(stream, tx -> BackupApplier.begin(tx, stream.header()));
        }

        void applyUpTo(Section end, boolean isPruned) throws IOException {
            while (stream.cursor().section() != end) {
                Piece piece = stream.next();
                do {
                    applied = run(
                            stream,
                            tx -> isPruned
                                    ? BackupApplier.applyToKeptFiles(tx, applied, piece)
                                    : BackupApplier.apply(tx, applied, piece));
                } while (!applied.covers(piece));
                count(piece, progress);
            }
        }
    }

    private final VolumeWriter volume;
    private final Progress progress;

    private Restore(VolumeWriter volume, Progress progress) {
        this.volume = volume;
        this.progress = progress;
    }

    /** The name "-" stands for {@code standardInput}. If it fails, it leaves no volume. */
    public static void run(
            List<Path> backups, InputStream standardInput, Path data, @Nullable TreePath only, Progress progress)
            throws IOException, DataDirectory.Refused {
        try (BackupInputs inputs = new BackupInputs(backups, standardInput)) {
            inputs.checkHeaders();
            BackupInputs.Stream full = Objects.requireNonNull(inputs.next());
            try (NewVolume target = NewVolume.create(data)) {
                Frames.load(data);
                Restore restore = new Restore(target.writer(), progress);
                if (only == null || only.names().isEmpty()) {
                    restore.all(full, inputs);
                } else {
                    restore.only(only, full, inputs);
                }
                target.finish();
            }
        } finally {
            progress.closeLine();
        }
        progress.finish("Restored");
    }

    /** Reads everything, and checks each frame, each item's form and the order of the streams. */
    public static void verify(List<Path> backups, InputStream standardInput, Progress progress) throws IOException {
        try (BackupInputs inputs = new BackupInputs(backups, standardInput)) {
            inputs.checkHeaders();
            Frames.load();
            for (BackupInputs.Stream stream = inputs.next(); stream != null; stream = inputs.next()) {
                verify(stream, progress);
            }
        } finally {
            progress.closeLine();
        }
        progress.finish("Verified");
    }

    private static void verify(BackupInputs.Stream stream, Progress progress) throws IOException {
        announce(stream.header(), progress);
        try {
            BackupApplier.check(stream.header());
            while (!stream.cursor().isEnd()) {
                Piece piece = stream.next();
                BackupApplier.check(stream.header(), piece);
                count(piece, progress);
            }
        } catch (BadStream e) {
            throw stream.refusal("cannot be restored: " + e.getMessage());
        }
    }

    private void all(BackupInputs.Stream full, BackupInputs inputs) throws IOException {
        BackupInputs.Stream last = full;
        for (BackupInputs.Stream stream = full; stream != null; stream = inputs.next()) {
            new Source(stream).applyUpTo(Section.END, false);
            volume.finishBackgroundWork();
            last = stream;
        }
        takeSnapshot(last);
    }

    /**
     * The path means what it meant in the last snapshot, and its files may have had any names before. So the names of
     * all streams are applied first, then all else is removed, and only then is the data of what is left written.
     */
    private void only(TreePath path, BackupInputs.Stream full, BackupInputs inputs) throws IOException {
        List<Source> sources = new ArrayList<>();
        for (BackupInputs.Stream stream = full; stream != null; stream = inputs.nextFile()) {
            Source source = new Source(stream);
            source.applyUpTo(Section.CONTENT, false);
            sources.add(source);
        }
        Pruning.keepOnly(volume, path);
        for (Source source : sources) {
            source.applyUpTo(Section.END, true);
            if (source.stream.isFollowed()) {
                throw source.stream.refusal("goes on after its backup; --only needs a file or a pipe for each backup");
            }
        }
    }

    /** The snapshot has its source's identity, so the new volume can add to the chain of backups, or be mirrored to. */
    private void takeSnapshot(BackupInputs.Stream stream) throws IOException {
        Header.Point point = stream.header().snapshot();
        volume.change(tx -> {
            try {
                Snapshots.create(tx, point.name(), Snapshot.Origin.OPERATOR, "", point.uuid(), point.createdNanos());
                return 0;
            } catch (SnapshotException e) {
                throw stream.refusal("cannot be restored: " + e.getMessage());
            }
        });
    }

    private Applied run(BackupInputs.Stream stream, Step step) throws IOException {
        Applied[] result = new Applied[1];
        volume.change(tx -> {
            try {
                result[0] = step.run(tx);
                return 0;
            } catch (BadStream e) {
                throw stream.refusal("cannot be restored: " + e.getMessage());
            }
        });
        return result[0];
    }

    private static void announce(Header header, Progress progress) {
        Header.Point base = header.base();
        progress.remark("Snapshot " + BackupInputs.describe(header.snapshot()) + " of the volume '"
                + header.volumeName() + "', " + (base == null ? "in full" : "since '" + base.name() + "'") + ".");
        progress.expect(base == null ? header.estimatedBytes() : 0);
    }

    private static void count(Piece piece, Progress progress) {
        progress.addFiles(piece.files());
        progress.addBytes(piece.dataBytes());
    }
}
