package org.ftnfs.protocol.nfs4;

import io.netty.buffer.ByteBuf;
import org.apiguardian.api.API;
import org.ftnfs.protocol.xdr.Encodable;

/** The arguments of one operation of a COMPOUND, which it encodes without its code. Numbers are unsigned. */
@API(status = API.Status.INTERNAL)
public sealed interface Op extends Encodable permits SessionOp, StateOp, FileOp, Op.Refused {
    OpCode code();

    /** An operation that is illegal, not served or malformed, and its answer. Nothing after it can be decoded. */
    record Refused(OpCode code, Status4 status) implements Op {
        @Override
        public void encode(ByteBuf out) {}
    }
}
