package org.ftnfs.containerfs;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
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

    public StoredTree(Inspection disk) {
        this.disk = disk;
    }

    public @Nullable Descriptor descriptor(long id) throws IOException {
        byte[] value = disk.get(Descriptor.keyOf(id));
        return value == null ? null : Descriptor.decode(id, value);
    }

    /** Gives the next few entries, or none at the end of the directory. */
    public List<Directories.Entry> list(Descriptor directory, long afterCookie) throws IOException {
        Key from = Key.of(Key.Type.COOKIE, directory.id(), afterCookie + 1);
        return disk.scan(from, Key.of(Key.Type.COOKIE, directory.id(), Long.MAX_VALUE), STEP_ENTRIES).stream()
                .map(row -> new Directories.Entry(
                        Arrays.copyOfRange(row.getValue(), Long.BYTES, row.getValue().length),
                        ByteBuffer.wrap(row.getValue()).getLong(),
                        row.getKey().suffixNumber()))
                .toList();
    }

    public @Nullable Descriptor find(Descriptor directory, byte[] name) throws IOException {
        byte[] value = disk.get(Key.of(Key.Type.NAME, directory.id(), name));
        return value == null ? null : descriptor(ByteBuffer.wrap(value).getLong());
    }

    /** Gives the file's extended attributes by name, or null if they are damaged. */
    @API(status = API.Status.INTERNAL)
    public @Nullable Map<byte[], byte[]> xattrs(Descriptor file) throws IOException {
        byte[] row = Xattrs.bytesOf(file) == 0 ? new byte[0] : disk.get(Xattrs.keyOf(file.id()));
        return row == null ? null : Xattrs.decode(row);
    }

    public byte @Nullable [] linkTarget(Descriptor symlink) throws IOException {
        return disk.get(Key.of(Key.Type.SYMLINK, symlink.id()));
    }
}
