package org.ftnfs.containerfs.store;

import java.util.ArrayList;
import java.util.List;
import org.apiguardian.api.API;

/**
 * Tells that a call cannot go on until something else has happened, most often a read from the disk. The call's
 * transaction is discarded, and the call runs again from its start once the wait is over.
 */
public final class CacheMiss extends Exception {
    private static final long serialVersionUID = 1;

    /** What a call waits for. */
    @API(status = API.Status.INTERNAL)
    public enum Reason {
        /** A row or page is being read from this node's disk. Only this is a miss of the cache. */
        DISK_READ,
        /** An earlier transaction must reach the disk first. */
        CHECKPOINT,
        /** A damaged page is being fetched from the other node. */
        REPAIR,
        /** The name service is being asked about a host, a user or a group. */
        NAME_LOOKUP,
        /** An earlier call of the same client waits, and must not be overtaken. */
        ORDERING,
        /** The pages of removed or shortened files must be freed before more may join them. */
        REAPER,
        /** The disks are full, and a checkpoint or compaction may yet free enough. */
        SPACE,
        /** The node takes no change for now, because its cache or its link is full or its storage is stalled. */
        ROOM,
        /** The node is not the primary, or not yet. */
        NOT_LEADING,
        /** A snapshot is being restored over the files that the call needs. */
        RESTORE
    }

    private final Reason reason;
    private final transient List<Runnable> waiting = new ArrayList<>(1);

    /** Makes a wait for a read from the disk. */
    public CacheMiss() {
        this(Reason.DISK_READ);
    }

    @API(status = API.Status.INTERNAL)
    public CacheMiss(Reason reason) {
        super(null, null, false, false);
        this.reason = reason;
    }

    @API(status = API.Status.INTERNAL)
    public Reason reason() {
        return reason;
    }

    /** Runs the action when the wait is over. Actions run in the order in which they were added. */
    public void whenLoaded(Runnable retry) {
        waiting.add(retry);
    }

    /** Ends the wait. Whoever made it calls this once, on the store's thread. */
    public void loaded() {
        waiting.forEach(Runnable::run);
    }
}
