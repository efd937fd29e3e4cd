package org.ftnfs.containerfs;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.UUID;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.Key;

/**
 * The volume's files as one transaction left them.
 *
 * @param id is unsigned and never 0. It goes into file handles, and says nothing about age
 * @param uuid is the same for all copies of the snapshot, in backups and on mirrors
 * @param label is the class of a schedule, or any other text of its maker
 * @param sequence is that of the last transaction in it. It orders the snapshots of one volume
 * @param firstMark is the sequence, or an earlier mark that a deletion left and that no snapshot has
 * @param rowBytes counts the old attributes and names that are kept because they changed before the next snapshot
 * @param dataBytes counts the old file data that is kept for the same reason. See {@link SnapshotMeter}
 * @param measuredAgainst is the sequence of the next snapshot when the data was last measured, or 0 if there was none
 * @param holds has a bit for each {@link Hold}
 */
@API(status = API.Status.INTERNAL)
public record Snapshot(
        int id,
        String name,
        UUID uuid,
        long createdNanos,
        Origin origin,
        String label,
        long sequence,
        long firstMark,
        long rowBytes,
        long dataBytes,
        long measuredAgainst,
        int holds) {
    static final long KEY_NUMBER = 0;
    private static final int FIXED_BYTES = 68;

    /** Who made a snapshot. The letters are part of the format. */
    public enum Origin {
        OPERATOR('o'),
        SCHEDULE('s'),
        BEFORE_RESTORE('r'),
        MIRROR('m'),
        BACKUP('b'),
        /** A restore that keeps no snapshot of what it replaces still needs one while it runs. */
        RESTORE_IN_PROGRESS('t');

        private final byte letter;

        Origin(char letter) {
            this.letter = (byte) letter;
        }

        /** Tells whether the server makes and deletes such snapshots for its own use. Clients do not see them. */
        public boolean isInternal() {
            return this == MIRROR || this == BACKUP || this == RESTORE_IN_PROGRESS;
        }

        private static Origin of(byte letter) {
            return Arrays.stream(values())
                    .filter(origin -> origin.letter == letter)
                    .findFirst()
                    .orElseThrow(() -> new IllegalStateException("a snapshot of origin " + letter));
        }
    }

    /** What keeps a snapshot from being deleted. The bits are part of the format. */
    public enum Hold {
        BACKUP(1, "a backup"),
        MIRROR(2, "a mirror"),
        RESTORE(4, "a restore");

        final int bit;
        final String holder;

        Hold(int bit, String holder) {
            this.bit = bit;
            this.holder = holder;
        }
    }

    /** Gives the space that is kept because of what changed between this snapshot and the next, or now. */
    public long bytes() {
        return rowBytes + dataBytes;
    }

    public boolean isHeldBy(Hold hold) {
        return (holds & hold.bit) != 0;
    }

    Snapshot withHolds(int next) {
        return with(rowBytes, dataBytes, measuredAgainst, next);
    }

    Snapshot renamed(String nextName, Origin nextOrigin, String nextLabel) {
        return new Snapshot(
                id,
                nextName,
                uuid,
                createdNanos,
                nextOrigin,
                nextLabel,
                sequence,
                firstMark,
                rowBytes,
                dataBytes,
                measuredAgainst,
                holds);
    }

    Snapshot charged(long moreRowBytes) {
        return with(rowBytes + moreRowBytes, dataBytes, measuredAgainst, holds);
    }

    Snapshot measured(long bytes, long against) {
        return with(rowBytes, bytes, against, holds);
    }

    private Snapshot with(long rows, long data, long against, int nextHolds) {
        return new Snapshot(
                id, name, uuid, createdNanos, origin, label, sequence, firstMark, rows, data, against, nextHolds);
    }

    static Key keyOf(int id) {
        return Key.of(Key.Type.SNAPSHOT, KEY_NUMBER, Integer.toUnsignedLong(id));
    }

    byte[] encode() {
        byte[] nameBytes = name.getBytes(UTF_8);
        byte[] labelBytes = label.getBytes(UTF_8);
        ByteBuffer out = ByteBuffer.allocate(FIXED_BYTES + nameBytes.length + labelBytes.length);
        out.put(origin.letter).put((byte) holds).putLong(sequence).putLong(createdNanos);
        out.putLong(uuid.getMostSignificantBits()).putLong(uuid.getLeastSignificantBits());
        out.putLong(firstMark).putLong(rowBytes).putLong(dataBytes).putLong(measuredAgainst);
        out.put((byte) nameBytes.length).put(nameBytes);
        return out.put((byte) labelBytes.length).put(labelBytes).array();
    }

    static Snapshot decode(Key key, byte[] value) {
        ByteBuffer in = ByteBuffer.wrap(value);
        Origin origin = Origin.of(in.get());
        int holds = Byte.toUnsignedInt(in.get());
        long sequence = in.getLong();
        long createdNanos = in.getLong();
        UUID uuid = new UUID(in.getLong(), in.getLong());
        long firstMark = in.getLong();
        long rowBytes = in.getLong();
        long dataBytes = in.getLong();
        long against = in.getLong();
        String name = text(in);
        int id = (int) key.suffixNumber();
        return new Snapshot(
                id,
                name,
                uuid,
                createdNanos,
                origin,
                text(in),
                sequence,
                firstMark,
                rowBytes,
                dataBytes,
                against,
                holds);
    }

    private static String text(ByteBuffer in) {
        byte[] bytes = new byte[Byte.toUnsignedInt(in.get())];
        in.get(bytes);
        return new String(bytes, UTF_8);
    }
}
