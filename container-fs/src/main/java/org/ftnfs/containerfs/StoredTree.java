package org.ftnfs.containerfs;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.Inspection;
import org.ftnfs.containerfs.store.Key;
import org.jspecify.annotations.Nullable;

/** The files and names in the last checkpoint of a disk that no node is using. It blocks. */
public final class StoredTree {
    private static final int STEP_ENTRIES = 256;

    private final Inspection disk;

    /** This is null for the live tree. */
    private final @Nullable StoredSnapshot snapshot;

    public StoredTree(Inspection disk) {
        this.disk = disk;
        snapshot = null;
    }

    /** Gives the tree of one of the disk's snapshots. */
    @API(status = API.Status.INTERNAL)
    public StoredTree(Inspection disk, Snapshot snapshot) {
        this.disk = disk;
        this.snapshot = new StoredSnapshot(disk, snapshot.sequence());
    }

    public @Nullable Descriptor descriptor(long id) throws IOException {
        byte[] value = get(Descriptor.keyOf(id));
        return value == null ? null : Descriptor.decode(id, value);
    }

    /** Gives the next few entries, or none at the end of the directory. */
    public List<Directories.Entry> list(Descriptor directory, long afterCookie) throws IOException {
        Key next = EntryRows.cookieKey(directory.id(), afterCookie + 1);
        Key end = EntryRows.cookieKey(directory.id(), Long.MAX_VALUE);
        List<Map.Entry<Key, byte[]>> rows = snapshot == null ? disk.scan(next, end, STEP_ENTRIES) : List.of();
        while (snapshot != null && rows.isEmpty() && next != null) {
            StoredSnapshot.Stretch stretch = snapshot.scan(next, end, STEP_ENTRIES);
            rows = stretch.rows();
            next = stretch.next();
        }
        return rows.stream()
                .map(row -> EntryRows.fromCookie(row.getKey(), row.getValue()))
                .toList();
    }

    public @Nullable Descriptor find(Descriptor directory, byte[] name) throws IOException {
        byte[] value = get(Key.of(Key.Type.NAME, directory.id(), name));
        return value == null ? null : descriptor(ByteBuffer.wrap(value).getLong());
    }

    /** Gives the file's extended attributes by name, or null if they are damaged. */
    @API(status = API.Status.INTERNAL)
    public @Nullable Map<byte[], byte[]> xattrs(Descriptor file) throws IOException {
        byte[] row = Xattrs.bytesOf(file) == 0 ? new byte[0] : get(Xattrs.keyOf(file.id()));
        return row == null ? null : Xattrs.decode(row);
    }

    /** Gives the file's access ACL and then its default ACL, or null if they are damaged. */
    @API(status = API.Status.INTERNAL)
    public @Nullable List<Acl> acls(Descriptor file) throws IOException {
        if (Acls.bytesOf(file) == 0) {
            return List.of(Acl.ofMode(file.mode()), Acl.NONE);
        }
        byte[] row = get(AclRow.keyOf(file.id()));
        try {
            return row != null && row.length == Acls.bytesOf(file)
                    ? List.of(AclRow.access(file, row), AclRow.defaults(file, row))
                    : null;
        } catch (FsException damaged) {
            return null;
        }
    }

    public byte @Nullable [] linkTarget(Descriptor symlink) throws IOException {
        return get(Key.of(Key.Type.SYMLINK, symlink.id()));
    }

    private byte @Nullable [] get(Key key) throws IOException {
        return snapshot == null ? disk.get(key) : snapshot.get(key);
    }
}
