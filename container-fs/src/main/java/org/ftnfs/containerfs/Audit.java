package org.ftnfs.containerfs;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.LongConsumer;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.Garbage;
import org.ftnfs.containerfs.store.Inspection;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.diskdriver.Disk;
import org.ftnfs.diskdriver.Page;
import org.jspecify.annotations.Nullable;

/**
 * Checks a stopped volume: that names, descriptors, extents and segments agree, and that every page matches its
 * checksum. It blocks, and needs memory only for the files that have several links.
 */
public final class Audit {
    /** The totals tell how much was checked. Faults and damage are reported as they are found. */
    public record Totals(long files, long dataBytes) {}

    public interface Damage {
        void found(long file, long offset) throws IOException;

        /** Tells of an old version of a file with damaged pages. The path is null if none was found. */
        @API(status = API.Status.INTERNAL)
        default void foundInSnapshot(String snapshot, long file, @Nullable List<byte[]> path, long pages) {}
    }

    private final Inspection disk;
    private final Consumer<String> faults;
    private final MapAudit maps;

    /** This ignores faults while the whole volume is being restored, when names and descriptors need not agree. */
    private final Consumer<String> treeFaults;

    /** These counts hold what the descriptors say less what the entries show, so all must come to zero. */
    private final Map<Long, Long> missingLinks = new HashMap<>();

    private long missingSingleLinks;
    private long missingEntries;
    private long missingNames;
    private long files;
    private long dataBytes;
    private long lastId = -1;
    private @Nullable Descriptor lastFile;
    private Garbage lastGarbage = Garbage.NONE;
    private long lastFilePages;
    private boolean isLastShared;

    private Audit(Disk disk, Consumer<String> faults) throws IOException {
        this.disk = new Inspection(disk);
        this.faults = faults;
        maps = new MapAudit(this.disk, faults);
        treeFaults = Restore.isVolumeUnfinished(this.disk) ? fault -> {} : faults;
    }

    /** {@code onFile} runs for each file, and {@code progress} is told the bytes of data checked so far. */
    public static Totals run(Disk disk, Consumer<String> faults, Damage damage, Runnable onFile, LongConsumer progress)
            throws IOException {
        Audit audit = new Audit(disk, faults);
        SnapshotAudit snapshots = new SnapshotAudit(audit.disk, faults);
        audit.disk.forEachRow(Key.Type.DESCRIPTOR, (key, value) -> {
            audit.checkDescriptor(key, value);
            snapshots.checkSaved(Descriptor.decode(key.number(), value));
            onFile.run();
        });
        audit.disk.forEachRow(Key.Type.COOKIE, audit::checkEntry);
        audit.disk.forEachRow(Key.Type.NAME, (key, value) -> audit.missingNames--);
        audit.checkCounts();
        snapshots.checkVersions();
        QuotaAudit.run(audit.disk, faults);
        Xattrs.audit(audit.disk, faults);
        Acls.audit(audit.disk, faults);
        audit.disk.forEachPage(
                (file, page, bytes) -> {
                    audit.checkPage(file, page, bytes);
                    if (bytes == null && !audit.isLastShared && !audit.lastGarbage.covers(page)) {
                        damage.found(file, page * Page.BYTES);
                    }
                    progress.accept(audit.dataBytes);
                },
                faults);
        audit.maps.finish(damage);
        return new Totals(audit.files, audit.dataBytes);
    }

    private void checkDescriptor(Key key, byte[] value) throws IOException {
        Descriptor file = Descriptor.decode(key.number(), value);
        files++;
        maps.onLiveFile(file);
        if (file.isDirectory()) {
            missingEntries += file.length;
            addLinks(file.id(), file.links - 2L);
        }
        if (file.isOrphan()) {
            if (disk.get(Orphans.keyOf(file.id())) == null) {
                faults.accept("file " + file.id() + " was removed while open, and is not listed to be freed");
            }
        } else if (file.isDirectory() || file.links == 1) {
            // A mirror that was stopped in the middle of a stream has files that wait for their names.
            missingSingleLinks += file.id() == Superblock.ROOT_ID || FileItems.isNameless(file) ? 0 : file.id();
        } else {
            addLinks(file.id(), file.links);
        }
        if (file.kind() == Descriptor.Kind.SYMLINK && disk.get(Key.of(Key.Type.SYMLINK, file.id())) == null) {
            faults.accept("symbolic link " + file.id() + " has no target");
        }
        if (Xattrs.bytesOf(file) > 0 && !Xattrs.isWhole(file, disk.get(Xattrs.keyOf(file.id())))) {
            faults.accept("the extended attributes of file " + file.id() + " are damaged");
        }
        if (Acls.bytesOf(file) != 0 && !AclRow.isWhole(file, disk.get(AclRow.keyOf(file.id())))) {
            faults.accept("the ACL of file " + file.id() + " is damaged");
        }
    }

    private void checkEntry(Key key, byte[] value) throws IOException {
        long directory = key.number();
        long id = ByteBuffer.wrap(value).getLong();
        String entry = "entry " + key.suffixNumber() + " of directory " + directory;
        missingEntries--;
        missingNames++;
        byte[] byName = disk.get(Key.of(Key.Type.NAME, directory, Arrays.copyOfRange(value, Long.BYTES, value.length)));
        ByteBuffer expected = ByteBuffer.allocate(2 * Long.BYTES).putLong(id).putLong(key.suffixNumber());
        if (!Arrays.equals(byName, expected.array())) {
            faults.accept(entry + " cannot be found by its name");
        }
        Descriptor file = descriptor(id);
        if (file == null) {
            treeFaults.accept(entry + " names the missing file " + id);
        } else if (file.isDirectory() || file.links == 1) {
            missingSingleLinks -= id;
        } else {
            addLinks(id, -1);
        }
        if (file != null && file.isDirectory()) {
            addLinks(directory, -1);
            if (file.parent != directory) {
                treeFaults.accept(entry + " is a directory with another parent");
            }
        }
    }

    private void checkCounts() throws IOException {
        missingLinks.forEach((id, count) -> treeFaults.accept("the link count of file " + id + " is off by " + count));
        if (missingSingleLinks != 0) {
            treeFaults.accept("some file has no name, or more names than links");
        }
        if (missingEntries != 0 || missingNames != 0) {
            treeFaults.accept("some directory does not have the entries that it counts");
        }
        long counted = Superblock.fileCount(disk);
        if (counted != files) {
            faults.accept("the volume counts " + counted + " files, but has " + files);
        }
    }

    private void checkPage(long id, long page, @Nullable ByteBuffer bytes) throws IOException {
        int length = bytes == null ? 0 : bytes.remaining();
        dataBytes += length;
        if (lastId != id) {
            lastId = id;
            lastFile = descriptor(id);
            lastGarbage = Garbage.decode(disk.get(Garbage.keyOf(id)));
            lastFilePages = 0;
            isLastShared = DamagedFiles.isShared(disk, id);
        }
        if (lastGarbage.covers(page)) {
            return;
        }
        if (isLastShared) {
            maps.onPage(id, page, bytes == null);
        } else if (lastFile == null
                || !lastFile.isRegular()
                || SharedData.isMapped(lastFile)
                || page * Page.BYTES + Math.max(1, length) > lastFile.length) {
            faults.accept("page " + page + " of file " + id + " is leaked");
        } else if (lastFilePages++ == lastFile.allocatedPages) {
            faults.accept("file " + id + " has more pages than it counts");
        }
    }

    private void addLinks(long id, long count) {
        if (missingLinks.merge(id, count, Long::sum) == 0) {
            missingLinks.remove(id);
        }
    }

    private @Nullable Descriptor descriptor(long id) throws IOException {
        byte[] value = disk.get(Descriptor.keyOf(id));
        return value == null ? null : Descriptor.decode(id, value);
    }
}
