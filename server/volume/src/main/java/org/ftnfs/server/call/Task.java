package org.ftnfs.server.call;

import java.util.function.Supplier;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.server.access.Admission;
import org.ftnfs.server.client.Replay;
import org.jspecify.annotations.Nullable;

/** A decoded call. It may run many times, and only the effects of its last run count. */
public interface Task {
    /** Only a task that says so may have effects. It waits its turn while the node takes no changes. */
    boolean mayChange();

    /**
     * Chooses how a resend of this call is recognized. It is asked once, before the first run. A protocol that numbers
     * its calls itself gives a strategy of its own, and so does not pay for a fingerprint.
     */
    @API(status = API.Status.INTERNAL)
    default Replay replay(Supplier<Replay> byFingerprint) {
        return mayChange() ? byFingerprint.get() : Replay.NONE;
    }

    /** Reads and writes through the transaction. Whatever else it changes must do no harm if the run is discarded. */
    Outcome run(Transaction tx) throws CacheMiss;

    /** Is called as the result leaves, and gives what the RPC reply holds, in case the result goes another way. */
    default Encodable onAnswer(Encodable result) {
        return result;
    }

    /**
     * Hears that the disks have no space for the last run's effects. A task that gives true runs again and must then
     * ask for less. Any other is answered with {@link #noSpace}.
     */
    @API(status = API.Status.INTERNAL)
    default boolean onNoSpace() {
        return false;
    }

    /** Gives the file that the last run worked on, for {@code ftnfs top}, or null if it reached none. */
    @API(status = API.Status.INTERNAL)
    default @Nullable Admission subject() {
        return null;
    }

    /** Gives the file data that the last run wrote, for {@code ftnfs top}. */
    @API(status = API.Status.INTERNAL)
    default int writtenBytes() {
        return 0;
    }

    /** Gives the result for the case that the disks have no space for the effects. */
    Encodable noSpace();
}
