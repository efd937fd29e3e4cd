package org.ftnfs.offline;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import org.ftnfs.containerfs.Descriptor;
import org.ftnfs.containerfs.Snapshot;
import org.ftnfs.containerfs.Snapshots;
import org.ftnfs.containerfs.StoredTree;
import org.ftnfs.containerfs.Superblock;
import org.ftnfs.containerfs.store.Inspection;
import org.ftnfs.containerfs.store.LossException;
import org.ftnfs.containerfs.store.Position;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.containerfs.store.StoreOptions;
import org.ftnfs.diskdriver.DataDirectory;
import org.ftnfs.diskdriver.Disk;
import org.ftnfs.diskdriver.FileSharedMemory;
import org.ftnfs.diskdriver.ShadowDisk;
import org.ftnfs.diskdriver.ThreadedDiskDriver;
import org.ftnfs.replication.Identity.Membership;
import org.ftnfs.server.volume.Label;

/**
 * A volume as its next start would find it, journal and memory log included, opened so that its directory does not
 * change.
 */
record StoppedVolume(Disk disk, Inspection inspection, StoredTree tree, Descriptor root) implements AutoCloseable {
    private static final long CACHE_BYTES = 128 << 20;
    private static final int MAX_LOSSES = 4;
    private static final int MAX_NAMED_SNAPSHOTS = 5;

    static StoppedVolume open(Path data, Progress progress) throws IOException, DataDirectory.Refused {
        DataDirectory directory = DataDirectory.inspectToRead(data);
        ShadowDisk disk = null;
        try {
            Label label = labelOf(String.valueOf(directory.label()), data);
            disk = directory.openToRead();
            return recover(data, label, disk, progress);
        } catch (IOException e) {
            (disk == null ? directory : disk).close();
            throw e;
        }
    }

    /** Gives the same volume with a snapshot's tree. Only one of the two needs to be closed. */
    StoppedVolume asOf(String name) throws IOException {
        List<Snapshot> all = Snapshots.list(inspection);
        for (Snapshot snapshot : all) {
            if (snapshot.name().equals(name)) {
                StoredTree past = new StoredTree(inspection, snapshot);
                return new StoppedVolume(
                        disk, inspection, past, Objects.requireNonNull(past.descriptor(Superblock.ROOT_ID)));
            }
        }
        List<String> newest = all.stream()
                .skip(Math.max(0, all.size() - MAX_NAMED_SNAPSHOTS))
                .map(Snapshot::name)
                .toList();
        throw new IOException("the volume has no snapshot of that name; "
                + (all.isEmpty()
                        ? "it has none, so leave out --snapshot"
                        : "its newest are " + String.join(", ", newest)));
    }

    static Label labelOf(String text, Path data) throws IOException {
        try {
            return Label.parse(text);
        } catch (IOException e) {
            throw new IOException(data + " " + e.getMessage(), e);
        }
    }

    static boolean isOfPair(Label label) {
        Membership membership = label.identity().membership();
        return membership == Membership.FOUNDING || membership == Membership.PAIRED;
    }

    static StoreOptions storeOptions() {
        return StoreOptions.of(CACHE_BYTES, Runtime.getRuntime().maxMemory(), Duration.ofSeconds(5));
    }

    private static StoppedVolume recover(Path data, Label label, ShadowDisk disk, Progress progress)
            throws IOException {
        Superblock.checkFeatures(disk);
        Inspection inspection = new Inspection(disk);
        if (inspection.isFilling()) {
            throw new IOException(data + " is partly filled and holds no whole volume; use the other node's directory");
        }
        replay(data, label, disk, progress);
        StoredTree tree = new StoredTree(inspection);
        Descriptor root = tree.descriptor(Superblock.ROOT_ID);
        if (root == null) {
            throw new IOException(data + " is blank and holds no volume yet; give --data another directory");
        }
        if (isOfPair(label)) {
            Position position = inspection.position();
            progress.remark("This is one node of a pair, at epoch " + position.epoch() + ", sequence "
                    + position.sequence() + ". The other node may hold later changes.");
        }
        return new StoppedVolume(disk, inspection, tree, root);
    }

    /** Reports each loss and goes past it, which changes nothing on the real disk. */
    private static void replay(Path data, Label label, ShadowDisk disk, Progress progress) {
        long nodeId = label.identity().nodeId();
        // Recovery does all its work on the calling thread, so the driver starts no thread.
        ThreadedDiskDriver idle = new ThreadedDiskDriver(disk, Runnable::run, fault -> {});
        String accepted = null;
        for (int losses = 0; ; losses++) {
            try {
                FileSharedMemory memory = FileSharedMemory.toRead(data, nodeId);
                Store.open(disk, idle, storeOptions(), System::nanoTime, nodeId, memory, accepted)
                        .close();
                return;
            } catch (IOException e) {
                if (!(e instanceof LossException loss) || losses == MAX_LOSSES) {
                    disk.revert();
                    progress.problem("Only the last checkpoint can be read: " + e.getMessage());
                    return;
                }
                progress.problem("A start would be refused: " + loss.explain(isOfPair(label)));
                accepted = loss.id();
            }
        }
    }

    @Override
    public void close() throws IOException {
        disk.close();
    }
}
