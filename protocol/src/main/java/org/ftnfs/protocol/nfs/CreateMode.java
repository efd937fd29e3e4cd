package org.ftnfs.protocol.nfs;

import io.netty.buffer.ByteBuf;
import java.util.List;
import org.ftnfs.protocol.xdr.Xdr;

/** {@code createmode3}. */
public enum CreateMode {
    UNCHECKED(0),
    GUARDED(1),
    EXCLUSIVE(2);

    private static final List<CreateMode> ALL = List.of(values());

    final int code;

    CreateMode(int code) {
        this.code = code;
    }

    static CreateMode decode(ByteBuf in) {
        return Xdr.readEnum(in, ALL, 0);
    }
}
