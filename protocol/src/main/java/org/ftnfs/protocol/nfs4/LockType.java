package org.ftnfs.protocol.nfs4;

import io.netty.buffer.ByteBuf;
import java.util.List;
import org.apiguardian.api.API;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.protocol.xdr.Xdr;

/** {@code nfs_lock_type4}. */
@API(status = API.Status.INTERNAL)
public enum LockType implements Encodable {
    READ,
    WRITE,
    READ_WAIT,
    WRITE_WAIT;

    private static final List<LockType> ALL = List.of(values());

    public boolean isExclusive() {
        return this == WRITE || this == WRITE_WAIT;
    }

    public boolean waits() {
        return this == READ_WAIT || this == WRITE_WAIT;
    }

    static LockType decode(ByteBuf in) {
        return Xdr.readEnum(in, ALL, 1);
    }

    @Override
    public void encode(ByteBuf out) {
        out.writeInt(ALL.indexOf(this) + 1);
    }
}
