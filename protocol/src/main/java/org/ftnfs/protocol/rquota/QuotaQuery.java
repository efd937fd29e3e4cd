package org.ftnfs.protocol.rquota;

import io.netty.buffer.ByteBuf;
import org.apiguardian.api.API;
import org.ftnfs.protocol.rpc.Request;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Xdr;

/** A GETQUOTA call about the file system that is mounted from this path. Version 1 can only ask about a user. */
@API(status = API.Status.INTERNAL)
public record QuotaQuery(int version, Bytes path, int type, int id) implements Request {
    public static final int PROGRAM = 100011;
    public static final int FIRST_VERSION = 1;
    public static final int EXTENDED_VERSION = 2;

    public static final int GET = 1;
    public static final int GET_ACTIVE = 2;
    public static final int SET = 3;
    public static final int SET_ACTIVE = 4;

    public static final int USER = 0;
    public static final int GROUP = 1;

    private static final int MAX_PATH_BYTES = 1024;

    public static QuotaQuery decode(int version, ByteBuf in) {
        Bytes path = Xdr.readBytes(in, MAX_PATH_BYTES);
        int type = version == FIRST_VERSION ? USER : Xdr.readInt(in);
        return new QuotaQuery(version, path, type, Xdr.readInt(in));
    }

    @Override
    public int program() {
        return PROGRAM;
    }

    @Override
    public int procedureNumber() {
        return GET;
    }

    @Override
    public void encode(ByteBuf out) {
        Xdr.writeBytes(out, path);
        if (version != FIRST_VERSION) {
            out.writeInt(type);
        }
        out.writeInt(id);
    }
}
