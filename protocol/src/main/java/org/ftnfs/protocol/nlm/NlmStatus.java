package org.ftnfs.protocol.nlm;

import io.netty.buffer.ByteBuf;
import java.util.List;
import org.ftnfs.protocol.xdr.Xdr;

/** {@code nlm4_stats}, in the order of the codes. */
public enum NlmStatus {
    GRANTED,
    DENIED,
    DENIED_NOLOCKS,
    BLOCKED,
    DENIED_GRACE_PERIOD,
    DEADLCK,
    ROFS,
    STALE_FH,
    FBIG,
    FAILED;

    private static final List<NlmStatus> ALL = List.of(values());

    static NlmStatus decode(ByteBuf in) {
        return Xdr.readEnum(in, ALL, 0);
    }

    /** The older versions end at DENIED_GRACE_PERIOD. */
    void encode(ByteBuf out, int version) {
        boolean exists = version == NlmProcedure.VERSION || compareTo(DENIED_GRACE_PERIOD) <= 0;
        out.writeInt(ALL.indexOf(exists ? this : this == DEADLCK ? DENIED : DENIED_NOLOCKS));
    }
}
