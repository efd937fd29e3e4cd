package org.ftnfs.protocol.nfs4;

import io.netty.buffer.ByteBuf;
import org.apiguardian.api.API;
import org.ftnfs.protocol.xdr.Encodable;

/** What follows an operation's status in a reply. */
@API(status = API.Status.INTERNAL)
public sealed interface Result extends Encodable
        permits Result.Plain, SessionResult, StateResult, NameResult, AttributeResult, DataResult, XattrResult {
    @SuppressWarnings("ClassInitializationDeadlock") // Results are made only through this interface.
    Result OK = new Plain(Status4.OK);

    static Result of(Status4 status) {
        return new Plain(status);
    }

    default Status4 status() {
        return Status4.OK;
    }

    /** Frees the file data of a result that is not going to be sent. */
    default void release() {
        ByteBuf bulk = bulk();
        if (bulk != null) {
            bulk.release();
        }
    }

    /** A failure, or the success of an operation that returns nothing. */
    record Plain(Status4 status) implements Result {
        @Override
        public void encode(ByteBuf out) {}
    }
}
