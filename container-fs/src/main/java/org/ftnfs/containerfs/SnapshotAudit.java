package org.ftnfs.containerfs;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Consumer;
import org.ftnfs.containerfs.store.Inspection;
import org.ftnfs.containerfs.store.Key;

/**
 * Checks the saved versions of a stopped volume: that none is missing or leaked, and that each fits the snapshot that
 * sees it. The work grows with the versions, and not with the files times the snapshots. It blocks.
 */
final class SnapshotAudit {
    private record Marks(long first, long end) {}

    private final Inspection disk;
    private final Consumer<String> faults;
    private final SnapshotCatalog catalog;
    private final List<Marks> beingDeleted = new ArrayList<>();
    private final Map<Integer, Long> rowBytes = new HashMap<>();
    private long unmarkedVersions;
    private long unnamedCookies;

    SnapshotAudit(Inspection disk, Consumer<String> faults) throws IOException {
        this.disk = disk;
        this.faults = faults;
        catalog = Snapshots.catalogOf(disk);
        for (Key key : catalog.deletions()) {
            byte[] row = Objects.requireNonNull(disk.get(key));
            beingDeleted.add(new Marks(SnapshotDeletion.cursorOf(row).number(), SnapshotDeletion.endOf(row)));
        }
    }

    /** A live file that has changed since a snapshot must have left a version for it. */
    void checkSaved(Descriptor live) throws IOException {
        Snapshot last = catalog.newestUpTo(live.changedAtSequence - 1);
        if (last != null && new StoredSnapshot(disk, last.sequence()).versionOf(Descriptor.keyOf(live.id())) == null) {
            report(last, "has lost its version of file " + live.id());
        }
    }

    void checkVersions() throws IOException {
        disk.forEachRow(Key.Type.VERSION, (key, value) -> check(Version.decode(key, value)));
        disk.forEachRow(Key.Type.MARKER, (key, value) -> unmarkedVersions--);
        if (unmarkedVersions != 0 || unnamedCookies != 0) {
            faults.accept("the snapshots' versions and the lists of them differ");
        }
        for (Snapshot snapshot : catalog.oldestFirst()) {
            long found = rowBytes.getOrDefault(snapshot.id(), 0L);
            if (found != snapshot.rowBytes()) {
                report(snapshot, "counts " + snapshot.rowBytes() + " bytes of versions, but has " + found);
            }
        }
        if (!catalog.isRestoring()) {
            disk.forEachRow(Key.Type.RESTORE_WORK, (key, value) -> faults.accept("a restore has leaked " + key));
        }
    }

    private void check(Version version) throws IOException {
        if (version.key().type() == Key.Type.COOKIE) {
            unnamedCookies++;
            return;
        }
        unmarkedVersions++;
        String what = "the version " + version.mark() + " of " + version.key();
        byte[] marker = disk.get(Version.markerKey(version.key(), version.mark()));
        if (!Arrays.equals(marker, version.state().encode())) {
            faults.accept(what + " is not listed");
        }
        Version byCookie = version.byCookie();
        if (byCookie != null) {
            unnamedCookies--;
            Key key = Version.storedKey(byCookie.key(), version.mark());
            byte[] stored = disk.get(key);
            if (stored == null || !Arrays.equals(Version.decode(key, stored).value(), byCookie.value())) {
                faults.accept(what + " cannot be found by its cookie");
            }
        }
        Snapshot owner = catalog.newestUpTo(version.mark());
        if (owner != null) {
            rowBytes.merge(owner.id(), (long) version.bytes(), Long::sum);
            checkInTree(owner, version);
        } else if (beingDeleted.stream()
                .noneMatch(marks -> marks.first() <= version.mark() && version.mark() < marks.end())) {
            faults.accept(what + " is leaked");
        }
    }

    private void checkInTree(Snapshot owner, Version version) throws IOException {
        StoredSnapshot stored = new StoredSnapshot(disk, owner.sequence());
        Key key = version.key();
        byte[] value = version.value();
        Version seen = value == null ? null : stored.versionOf(key);
        // Such a snapshot may be of a stream that is half applied.
        boolean isWhole = owner.origin() != Snapshot.Origin.RESTORE_IN_PROGRESS;
        if (value == null || seen == null || seen.mark() != version.mark() || !isWhole) {
            return;
        }
        if (key.type() == Key.Type.DESCRIPTOR) {
            Descriptor file = Descriptor.decode(key.number(), value);
            if (file.kind() == Descriptor.Kind.SYMLINK && stored.get(Key.of(Key.Type.SYMLINK, file.id())) == null) {
                report(owner, "has lost the target of symbolic link " + file.id());
            }
            if (Xattrs.bytesOf(file) > 0 && !Xattrs.isWhole(file, stored.get(Xattrs.keyOf(file.id())))) {
                report(owner, "has damaged extended attributes of file " + file.id());
            }
            if (Acls.bytesOf(file) != 0 && !AclRow.isWhole(file, stored.get(AclRow.keyOf(file.id())))) {
                report(owner, "has a damaged ACL of file " + file.id());
            }
        } else if (key.type() == Key.Type.NAME && stored.has(key.number())) {
            long id = EntryRows.fromName(key, value).fileId();
            if (stored.descriptor(id) == null) {
                report(owner, "names the missing file " + id + " in directory " + key.number());
            }
        }
    }

    private void report(Snapshot snapshot, String fault) {
        faults.accept("snapshot " + snapshot.name() + " " + fault);
    }
}
