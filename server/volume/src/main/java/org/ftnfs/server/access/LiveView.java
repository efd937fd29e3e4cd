package org.ftnfs.server.access;

import org.apiguardian.api.API;
import org.ftnfs.containerfs.Transaction;

/** Decides what the ordinary handles show. A mirror shows its last whole state, while its live tree catches up. */
@API(status = API.Status.INTERNAL)
public interface LiveView {
    /** A {@code snapshotId} other than zero names the snapshot that is shown in place of the live tree. */
    record Shown(boolean isReady, boolean isWritable, int snapshotId) {
        public static final Shown WRITABLE = new Shown(true, true, 0);
        public static final Shown READ_ONLY = new Shown(true, false, 0);
        /** Clients are told to try again later. */
        public static final Shown NOT_READY = new Shown(false, false, 0);

        /** Shows a snapshot read-only, under the handles and file ids of the live tree. */
        public static Shown snapshot(int id) {
            return new Shown(true, false, id);
        }

        /** Tells whether the live tree is in a state that is worth a snapshot. */
        public boolean isLiveTree() {
            return isReady && snapshotId == 0;
        }
    }

    /** Is asked for every call, so it must be cheap. */
    Shown shown(Transaction tx);
}
