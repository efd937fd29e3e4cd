package org.ftnfs.server.lock;

import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.server.call.Task;

/** A call of the lock manager or the status monitor. None needs space, so a full disk stops no lock. */
interface LockTask extends Task {
    Encodable NOTHING = out -> {};

    @Override
    default boolean mayChange() {
        return true;
    }

    @Override
    default Encodable noSpace() {
        throw new IllegalStateException("a lock call asked for space");
    }
}
