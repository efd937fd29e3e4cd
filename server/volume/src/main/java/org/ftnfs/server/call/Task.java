package org.ftnfs.server.call;

import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.protocol.xdr.Encodable;

/** A decoded call. It may run many times, and only the effects of its last run count. */
public interface Task {
    /** Only such a task may have effects. It waits for room, and a repeat of it is looked up in the reply cache. */
    boolean mayChange();

    Outcome run(Transaction tx) throws CacheMiss;

    /** Called as the result leaves. Gives what the RPC reply holds, in case the result goes another way. */
    default Encodable onAnswer(Encodable result) {
        return result;
    }

    /** The result if the disks have no space for the effects. */
    Encodable noSpace();
}
