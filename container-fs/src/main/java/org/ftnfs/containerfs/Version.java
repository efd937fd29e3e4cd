package org.ftnfs.containerfs;

import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
import java.util.Arrays;
import org.ftnfs.containerfs.store.Key;
import org.jspecify.annotations.Nullable;

/**
 * A row as it was at a mark, saved by its first change after that. A snapshot sees the row's first version whose mark
 * is not below its own sequence, or else the live row.
 *
 * <p>Versions are stored in the order of their rows' keys, so that one seek finds the right one among any number.
 * Each also has a marker, in the order of the marks, which tells what changed between two snapshots.
 *
 * @param value is null unless the state is {@code PRESENT}
 */
@SuppressWarnings("ArrayRecordComponent") // Never compared.
record Version(Key key, long mark, State state, byte @Nullable [] value) {
    private static final int PREFIX_BYTES = 1 + Long.BYTES;
    private static final int INDEX_OVERHEAD_BYTES = 32;
    private static final byte ESCAPED_ZERO = -1;

    /** A descriptor's marker follows those of its file's other rows, which are dropped by what it says. */
    private static final byte DESCRIPTOR_LAST = -1;

    enum State {
        ABSENT(0),
        PRESENT(1),
        /** The descriptor was absent, and its id had never been used. No snapshot so far needs the file's rows. */
        UNBORN(2);

        private final byte code;

        State(int code) {
            this.code = (byte) code;
        }

        byte[] encode() {
            return new byte[] {code};
        }

        static State decode(byte[] value) {
            return switch (value[0]) {
                case 0 -> ABSENT;
                case 1 -> PRESENT;
                case 2 -> UNBORN;
                default -> throw new IllegalStateException("a saved row of state " + value[0]);
            };
        }
    }

    static Version of(Key key, long mark, byte @Nullable [] value) {
        return new Version(key, mark, value == null ? State.ABSENT : State.PRESENT, value);
    }

    static Version decode(Key stored, byte[] value) {
        byte[] bytes = stored.bytes();
        int end = bytes.length - Long.BYTES - 2;
        ByteArrayOutputStream key = new ByteArrayOutputStream(end);
        key.write(bytes, 1, PREFIX_BYTES);
        for (int at = 1 + PREFIX_BYTES; at < end; at += bytes[at] == 0 ? 2 : 1) {
            key.write(bytes[at]);
        }
        State state = State.decode(value);
        return new Version(
                new Key(key.toByteArray()),
                ByteBuffer.wrap(bytes).getLong(end + 2),
                state,
                state == State.PRESENT ? Arrays.copyOfRange(value, 1, value.length) : null);
    }

    /** Zeros in the suffix are escaped and two zeros end it, so all versions of a row lie together and in order. */
    static Key storedKey(Key key, long mark) {
        byte[] bytes = key.bytes();
        ByteBuffer out = ByteBuffer.allocate(2 * bytes.length + 3);
        out.put(Key.Type.VERSION.letter()).put(bytes, 0, PREFIX_BYTES);
        for (int at = PREFIX_BYTES; at < bytes.length; at++) {
            out.put(bytes[at]);
            if (bytes[at] == 0) {
                out.put(ESCAPED_ZERO);
            }
        }
        out.putShort((short) 0).putLong(mark);
        return new Key(Arrays.copyOf(out.array(), out.position()));
    }

    static Key markerKey(Key key, long mark) {
        byte[] bytes = key.bytes();
        ByteBuffer suffix = ByteBuffer.allocate(bytes.length).putLong(key.number());
        suffix.put(key.type() == Key.Type.DESCRIPTOR ? DESCRIPTOR_LAST : bytes[0]);
        return Key.of(
                Key.Type.MARKER,
                mark,
                suffix.put(bytes, PREFIX_BYTES, suffix.remaining()).array());
    }

    /** Gives the key of the row that a marker stands for. The marker's number is its mark. */
    static Key markedKey(Key marker) {
        byte[] bytes = marker.bytes();
        int letterAt = PREFIX_BYTES + Long.BYTES;
        ByteBuffer key = ByteBuffer.allocate(bytes.length - PREFIX_BYTES);
        key.put(bytes[letterAt] == DESCRIPTOR_LAST ? Key.Type.DESCRIPTOR.letter() : bytes[letterAt]);
        return new Key(key.putLong(marker.suffixNumber())
                .put(bytes, letterAt + 1, key.remaining())
                .array());
    }

    /** Estimates what the version and its marker take in the index. */
    int bytes() {
        int own = 2 * (INDEX_OVERHEAD_BYTES + key.bytes().length) + (value == null ? 0 : value.length);
        return key.type() == Key.Type.NAME && value != null ? own + INDEX_OVERHEAD_BYTES + key.bytes().length : own;
    }

    void save(Transaction tx) {
        tx.put(markerKey(key, mark), state.encode());
        put(tx);
        Version byCookie = byCookie();
        if (byCookie != null) {
            byCookie.put(tx);
        }
    }

    void drop(Transaction tx) {
        tx.delete(markerKey(key, mark));
        tx.delete(storedKey(key, mark));
        Version byCookie = byCookie();
        if (byCookie != null) {
            tx.delete(storedKey(byCookie.key, mark));
        }
    }

    /** An entry's row by cookie is saved and dropped with its row by name, and has no marker of its own. */
    @Nullable
    Version byCookie() {
        if (key.type() != Key.Type.NAME || value == null) {
            return null;
        }
        Directories.Entry entry = EntryRows.fromName(key, value);
        return of(EntryRows.cookieKey(key.number(), entry.cookie()), mark, EntryRows.cookieValue(entry));
    }

    private void put(Transaction tx) {
        ByteBuffer row = ByteBuffer.allocate(1 + (value == null ? 0 : value.length));
        row.put(state.encode());
        tx.put(storedKey(key, mark), (value == null ? row : row.put(value)).array());
    }
}
