package org.ftnfs.server.call;

import org.apiguardian.api.API;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.replication.Leadership;
import org.ftnfs.replication.Leadership.Journaling;

/**
 * Decides, for one term, which transactions are journaled and which transaction a reply must wait for. Every
 * transaction of a primary is submitted here. When a transaction counts as committed is up to replication.
 *
 * <p>A node that has a backup treats every change as stable, because the backup would take over with the same write
 * verifier, and no client would send its data again. Only a node that is alone answers an unstable write before it is
 * committed. NFS lets a crash take such a write, so no other reply waits for it either, unless it promises a flush.
 */
@API(status = API.Status.INTERNAL)
public final class CommitPolicy {
    private final Store store;
    private final Leadership leadership;
    private final StreamDetector streams;

    /** This is the last transaction that is more than an unstable write or housekeeping. */
    private long lastStableSequence;

    CommitPolicy(Store store, Leadership leadership, StreamDetector streams) {
        this.store = store;
        this.leadership = leadership;
        this.streams = streams;
        lastStableSequence = store.position().sequence();
    }

    /** Gives the durability that a call gets right now if it asks for this one. A WRITE tells its client so. */
    public static Durability grant(Leadership leadership, Durability asked) {
        return asked == Durability.UNSTABLE && !leadership.isAlone() ? Durability.STABLE : asked;
    }

    /** Submits a call's effects, if it has any, and gives the sequence that must be committed before its reply. */
    long submit(Transaction tx, Durability asked) {
        Durability durability = grant(leadership, asked);
        long awaited = tx.seenSequence();
        if (tx.hasEffects()) {
            Journaling journaling = leadership.isAlone() && streams.onChange(durability, tx.growthBytes())
                    ? Journaling.LEFT_TO_CHECKPOINT
                    : Journaling.AS_NEEDED;
            long sequence = leadership.submit(tx.seal(), journaling);
            if (durability != Durability.UNSTABLE) {
                lastStableSequence = sequence;
                awaited = sequence;
            }
        }
        boolean skipsUnstableWrites = durability != Durability.FLUSHED && leadership.isAlone();
        return skipsUnstableWrites ? Math.min(awaited, lastStableSequence) : awaited;
    }

    /** Gives the sequence that must be committed before a recorded reply is sent again, whatever it promised. */
    long sequenceForReplay() {
        return store.position().sequence();
    }

    /** Submits a change that no call asked for. A reply that sees it waits for it. */
    void submitChore(Transaction tx) {
        if (tx.hasEffects()) {
            lastStableSequence = leadership.submit(tx.seal(), Journaling.AS_NEEDED);
        }
    }

    /** Submits a change that a crash may undo without harm, so that a lone node's replies need not wait for it. */
    void submitHousekeeping(Transaction tx) {
        if (tx.hasEffects()) {
            leadership.submit(tx.seal(), Journaling.AS_NEEDED);
        }
    }
}
