package org.ftnfs.containerfs;

import java.nio.ByteBuffer;
import org.ftnfs.containerfs.store.Key;

/** The resident row of the running restore, decoded. It has all that another node needs to go on. */
final class RestoreRow {
    private static final int FIXED_BYTES = 62;

    /** The order is part of the format. */
    enum Phase {
        /** What the snapshot lacks goes first, which frees names, cookies and ids. */
        REMOVE,
        ADD,
        /** The rows about hard links are deleted, and the frames of a restore that was given up. */
        CLEAN,
        DONE
    }

    /**
     * A directory that is being walked.
     *
     * @param source the snapshot's directory of the same path, or 0 if it has none
     * @param cookie that of the last entry that is done
     */
    record Frame(long source, long live, long cookie) {
        static final int BYTES = 3 * Long.BYTES;

        static Frame read(ByteBuffer in) {
            return new Frame(in.getLong(), in.getLong(), in.getLong());
        }

        ByteBuffer write(ByteBuffer out) {
            return out.putLong(source).putLong(live).putLong(cookie);
        }

        Frame after(long doneCookie) {
            return new Frame(source, live, doneCookie);
        }
    }

    /** These are the ids of two snapshots. */
    final int source;

    final int replaced;
    Phase phase = Phase.REMOVE;
    long files;

    /** A path's restore has written rows about hard links, or the volume's has met a directory quota's tag. */
    boolean needsLastPass;

    /** This is the live directory that has the path's last name, or 0 for the whole volume. */
    long parent;

    byte[] name = {};
    long depth;
    Frame frame = new Frame(0, 0, 0);

    /** The whole volume's restore has come this far in the difference between the two snapshots. */
    byte[] cursor = SnapshotDiff.START;

    /** This counts what the present step has done, and is not stored. */
    int itemsOfStep;

    RestoreRow(int source, int replaced) {
        this.source = source;
        this.replaced = replaced;
    }

    static RestoreRow decode(byte[] value) {
        ByteBuffer in = ByteBuffer.wrap(value);
        RestoreRow row = new RestoreRow(in.getInt(), in.getInt());
        row.phase = Phase.values()[in.get()];
        row.needsLastPass = in.get() != 0;
        row.files = in.getLong();
        row.parent = in.getLong();
        row.depth = in.getLong();
        row.frame = Frame.read(in);
        row.name = new byte[in.getChar()];
        in.get(row.name);
        row.cursor = new byte[in.getChar()];
        in.get(row.cursor);
        return row;
    }

    @SuppressWarnings("EnumOrdinal") // The order is part of the format.
    byte[] encode() {
        ByteBuffer out = ByteBuffer.allocate(FIXED_BYTES + name.length + cursor.length);
        out.putInt(source).putInt(replaced).put((byte) phase.ordinal()).put((byte) (needsLastPass ? 1 : 0));
        frame.write(out.putLong(files).putLong(parent).putLong(depth));
        out.putChar((char) name.length).put(name);
        return out.putChar((char) cursor.length).put(cursor).array();
    }

    boolean isOfVolume() {
        return parent == 0;
    }

    boolean changesFiles() {
        return phase == Phase.REMOVE || phase == Phase.ADD;
    }

    Key topKey() {
        return EntryRows.nameKey(parent, name);
    }
}
