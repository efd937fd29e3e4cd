package org.ftnfs.protocol.nfs;

import io.netty.buffer.ByteBuf;
import java.util.List;
import org.ftnfs.protocol.xdr.Xdr;

/** {@code stable_how}, from the weakest to the strongest. */
public enum Stability {
    UNSTABLE(0),
    DATA_SYNC(1),
    FILE_SYNC(2);

    private static final List<Stability> ALL = List.of(values());

    final int code;

    Stability(int code) {
        this.code = code;
    }

    static Stability decode(ByteBuf in) {
        return Xdr.readEnum(in, ALL, 0);
    }
}
