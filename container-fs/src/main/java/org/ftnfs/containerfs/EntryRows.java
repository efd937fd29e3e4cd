package org.ftnfs.containerfs;

import java.nio.ByteBuffer;
import java.util.Arrays;
import org.ftnfs.containerfs.Directories.Entry;
import org.ftnfs.containerfs.store.Key;

/** The two rows of a directory's entry: one by name, and one by cookie. */
final class EntryRows {
    private static final int NAME_AT = 1 + Long.BYTES;

    private EntryRows() {}

    static Key nameKey(long directory, byte[] name) {
        return Key.of(Key.Type.NAME, directory, name);
    }

    static Key cookieKey(long directory, long cookie) {
        return Key.of(Key.Type.COOKIE, directory, cookie);
    }

    static byte[] nameValue(Entry entry) {
        ByteBuffer out = ByteBuffer.allocate(2 * Long.BYTES);
        return out.putLong(entry.fileId()).putLong(entry.cookie()).array();
    }

    static byte[] cookieValue(Entry entry) {
        ByteBuffer out = ByteBuffer.allocate(Long.BYTES + entry.name().length);
        return out.putLong(entry.fileId()).put(entry.name()).array();
    }

    static byte[] nameOf(Key nameKey) {
        return Arrays.copyOfRange(nameKey.bytes(), NAME_AT, nameKey.bytes().length);
    }

    static Entry fromName(Key key, byte[] value) {
        return fromName(nameOf(key), value);
    }

    static Entry fromName(byte[] name, byte[] value) {
        ByteBuffer in = ByteBuffer.wrap(value);
        return new Entry(name, in.getLong(), in.getLong());
    }

    static Entry fromCookie(Key key, byte[] value) {
        byte[] name = Arrays.copyOfRange(value, Long.BYTES, value.length);
        return new Entry(name, ByteBuffer.wrap(value).getLong(), key.suffixNumber());
    }

    /** Writes both rows, and leaves the directory's descriptor to the caller. */
    static void put(Transaction tx, long directory, Entry entry) {
        tx.put(nameKey(directory, entry.name()), nameValue(entry));
        tx.put(cookieKey(directory, entry.cookie()), cookieValue(entry));
    }

    static void delete(Transaction tx, long directory, Entry entry) {
        tx.delete(nameKey(directory, entry.name()));
        tx.delete(cookieKey(directory, entry.cookie()));
    }
}
