package org.ftnfs.server.client;

import org.apiguardian.api.API;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.protocol.xdr.Encodable;
import org.jspecify.annotations.Nullable;

/** How one call is recognized as a resend, so that it gets its first reply again and does not run twice. */
@API(status = API.Status.INTERNAL)
public interface Replay {
    /** This suits a call that may run any number of times. */
    Replay NONE = new Replay() {
        @Override
        public @Nullable Encodable firstReply() {
            return null;
        }

        @Override
        public Encodable record(Transaction tx, Encodable result) {
            return result;
        }
    };

    /** Gives the recorded reply if the call has run before. It is asked before each run of the call. */
    @Nullable
    Encodable firstReply();

    /**
     * Gives the recorded reply if the call has run before under another xid. That takes the place of a run, and is
     * recorded in its turn, since the new xid may be resent too.
     */
    default @Nullable Encodable replyUnderEarlierXid() {
        return null;
    }

    /** Writes the reply in the call's own transaction, so that both survive or neither does. Gives what to send. */
    Encodable record(Transaction tx, Encodable result);
}
