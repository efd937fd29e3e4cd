package org.ftnfs.containerfs;

import static org.ftnfs.containerfs.FsException.require;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.TreeMap;
import java.util.function.Consumer;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.FsException.Reason;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.Inspection;
import org.ftnfs.containerfs.store.Key;
import org.jspecify.annotations.Nullable;

/**
 * The extended attributes of files. Names are those of Linux's namespace "user.", without that prefix.
 *
 * <p>All attributes of a file share one row, and its descriptor has that row's length. So a file without any costs no
 * read, and a removal and a quota need only the descriptor.
 */
@API(status = API.Status.INTERNAL)
public final class Xattrs {
    /** With its prefix, a name then has the most bytes that Linux allows. */
    public static final int MAX_NAME_BYTES = 250;

    /**
     * A file's attributes may take this much. Each counts with its name, its value and {@link #HEADER_BYTES}. A row
     * holds 64 KiB, and a snapshot's copy of it needs some of that for itself.
     */
    public static final int MAX_BYTES = 64_000;

    public static final int HEADER_BYTES = 3;

    static final int TAG = 7;

    /** What a change expects of the attribute's present state. */
    public enum Expected {
        EITHER,
        ABSENT,
        PRESENT
    }

    private Xattrs() {}

    /** Gives the bytes that the file's attributes take. */
    public static int bytesOf(Descriptor file) {
        return (int) file.tagged(TAG);
    }

    /** As in Linux, whoever can reach a file may list its attributes. They come in the order of their bytes. */
    public static List<byte[]> names(Transaction tx, Descriptor file) throws CacheMiss {
        return List.copyOf(read(tx, file).keySet());
    }

    /** Fails with {@link Reason#NO_SUCH_NAME} if the file lacks the attribute. */
    public static byte[] get(Transaction tx, User user, Descriptor file, byte[] name) throws CacheMiss, FsException {
        requireName(name);
        user.requireMode(tx, file, User.READ);
        byte[] value = read(tx, file).get(name);
        if (value == null) {
            throw new FsException(Reason.NO_SUCH_NAME);
        }
        return value;
    }

    /** The mode of a symbolic link or a device does not say who may change the file itself, so they can have none. */
    static void set(Transaction tx, User user, Descriptor file, byte[] name, byte @Nullable [] value, Expected expected)
            throws CacheMiss, FsException {
        requireName(name);
        require(Feature.XATTRS.isEnabled(tx) && (file.isRegular() || file.isDirectory()), Reason.NOT_PERMITTED);
        boolean isSticky = file.isDirectory() && (file.mode() & User.STICKY) != 0;
        require(!isSticky || user.isOwnerOrRoot(file), Reason.NOT_PERMITTED);
        user.requireMode(tx, file, User.WRITE);
        NavigableMap<byte[], byte[]> all = read(tx, file);
        byte[] old = value == null ? all.remove(name) : all.put(name, value);
        require(old == null || expected != Expected.ABSENT, Reason.NAME_EXISTS);
        require(old != null || expected != Expected.PRESENT, Reason.NO_SUCH_NAME);
        byte[] row = encode(all);
        int growth = row.length - bytesOf(file);
        if (row.length == 0) {
            tx.delete(keyOf(file.id()));
        } else {
            tx.put(keyOf(file.id()), row);
        }
        tx.grow(Math.max(0, growth));
        tx.counters().textBytes += growth;
        file.setTagged(TAG, row.length);
        tx.touch(file);
    }

    static void onRemoved(Transaction tx, Descriptor file) {
        if (bytesOf(file) > 0) {
            tx.delete(keyOf(file.id()));
            tx.counters().textBytes -= bytesOf(file);
        }
    }

    static Key keyOf(long file) {
        return Key.of(Key.Type.XATTRS, file);
    }

    /** Gives null if the row is malformed. */
    static @Nullable NavigableMap<byte[], byte[]> decode(byte[] row) {
        NavigableMap<byte[], byte[]> all = new TreeMap<>(Arrays::compareUnsigned);
        ByteBuffer in = ByteBuffer.wrap(row);
        while (in.remaining() >= HEADER_BYTES) {
            byte[] name = new byte[Byte.toUnsignedInt(in.get())];
            byte[] value = new byte[in.getChar()];
            if (name.length == 0 || in.remaining() < name.length + value.length) {
                return null;
            }
            in.get(name).get(value);
            all.put(name, value);
        }
        return in.hasRemaining() ? null : all;
    }

    /** Reports each row that no file announces. */
    static void audit(Inspection disk, Consumer<String> faults) throws IOException {
        disk.forEachRow(Key.Type.XATTRS, (key, row) -> {
            byte[] stored = disk.get(Descriptor.keyOf(key.number()));
            if (stored == null || bytesOf(Descriptor.decode(key.number(), stored)) == 0) {
                faults.accept("the extended attributes of file " + key.number() + " are leaked");
            }
        });
    }

    /** Tells whether the row, which is null if there is none, is what the descriptor announces. */
    static boolean isWhole(Descriptor file, byte @Nullable [] row) {
        return row != null && row.length == bytesOf(file) && decode(row) != null;
    }

    private static NavigableMap<byte[], byte[]> read(Transaction tx, Descriptor file) throws CacheMiss {
        byte[] row = bytesOf(file) == 0 ? new byte[0] : tx.get(keyOf(file.id()));
        return Objects.requireNonNull(row == null ? null : decode(row), "a file has lost its extended attributes");
    }

    private static byte[] encode(NavigableMap<byte[], byte[]> all) throws FsException {
        long bytes = all.entrySet().stream()
                .mapToLong(each -> (long) HEADER_BYTES + each.getKey().length + each.getValue().length)
                .sum();
        require(bytes <= MAX_BYTES, Reason.TOO_LARGE);
        ByteBuffer out = ByteBuffer.allocate((int) bytes);
        all.forEach((name, value) -> out.put((byte) name.length)
                .putChar((char) value.length)
                .put(name)
                .put(value));
        return out.array();
    }

    private static void requireName(byte[] name) throws FsException {
        require(name.length <= MAX_NAME_BYTES, Reason.NAME_TOO_LONG);
        require(name.length > 0, Reason.INVALID_ARGUMENT);
        for (byte each : name) {
            require(each != 0, Reason.INVALID_ARGUMENT);
        }
    }
}
