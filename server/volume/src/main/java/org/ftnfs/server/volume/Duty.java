package org.ftnfs.server.volume;

import org.apiguardian.api.API;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.CacheMiss;

/**
 * Background work of a primary, done in small transactions. A duty is made anew for each term, so its progress belongs
 * in rows. Its steps also run on a full volume: one that adds data must look at {@link Leadership#space} itself.
 */
@API(status = API.Status.INTERNAL)
public interface Duty {
    /** Is asked every few milliseconds and before each step, so it must be cheap. */
    boolean hasWork();

    /** Does a bounded piece of the work. After a miss the transaction is discarded, and the step runs again. */
    void step(Transaction tx) throws CacheMiss;

    /** Gives the number of steps with effects after which the duty waits for a checkpoint, to spare the cache. */
    default int stepsPerCheckpoint() {
        return 32;
    }
}
