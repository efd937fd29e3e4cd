package org.ftnfs.server.access;

import org.ftnfs.containerfs.Snapshot;

/**
 * Where below {@code .snapshot} a file was reached. The same file has another handle under each directory's {@code
 * .snapshot}, because a Linux client takes a directory that has two parents for one that was moved.
 *
 * @param snapshot is zero for the directory {@code .snapshot} itself
 * @param stamp is the end of the snapshot's UUID. It keeps a deleted snapshot's handles stale when its id comes round
 * @param top is the directory whose {@code .snapshot} was entered
 */
record Place(int snapshot, int stamp, long top) {
    static final int STAMP_MASK = 0xFFFFFF;
    private static final long SNAPSHOT_BIT = 1L << 62;

    static Place ofSnapshotDirectory(long top) {
        return new Place(0, 0, top);
    }

    static Place within(Snapshot snapshot, long top) {
        return new Place(snapshot.id(), (int) snapshot.uuid().getLeastSignificantBits() & STAMP_MASK, top);
    }

    static boolean isLiveNumber(long number) {
        return (number & SNAPSHOT_BIT) == 0;
    }

    boolean isSnapshotDirectory() {
        return snapshot == 0;
    }

    /**
     * Turns a file's id into the number that clients see, and back. Programs take two files with one number for the
     * same file, so each snapshot moves its ids to a range of its own, above those of live files. Within a snapshot,
     * hard links keep one number.
     */
    long numberOf(long id) {
        long spread = (Integer.toUnsignedLong(snapshot) + 1) * 0x9E3779B97F4A7C15L;
        return id ^ (SNAPSHOT_BIT | spread >>> 2);
    }
}
