package org.ftnfs.server.nfs4;

import org.ftnfs.containerfs.store.Key;

/**
 * Counts the losses of state. Raising {@code current} voids every client at once, however much state they have.
 *
 * @param oldestEntitled clients of this generation and later ones may reclaim. It is {@code current} outside a grace
 *     period
 * @param writtenAt the sequence number of the row's last change
 */
record Generation(int current, int oldestEntitled, long writtenAt) {
    static final Generation FIRST = new Generation(0, 0, 0);
    static final StateCodec<Generation> CODEC = new StateCodec<>(
            Key.Type.CLIENT,
            0,
            row -> 0,
            (row, out) -> out.writeInt(row.current).writeInt(row.oldestEntitled).writeLong(row.writtenAt),
            (id, in) -> new Generation(in.readInt(), in.readInt(), in.readLong()));

    /** Tells whether the client's id and state still count. */
    boolean isLive(ClientRow client) {
        return client.generation() == current && client.phase() != ClientRow.Phase.ENDED;
    }

    /** Tells whether the client held its state rightly when that was lost, and has not reclaimed it all since. */
    boolean isEntitled(ClientRow client) {
        return client.generation() >= oldestEntitled
                && client.generation() < current
                && client.phase() == ClientRow.Phase.ACTIVE;
    }
}
