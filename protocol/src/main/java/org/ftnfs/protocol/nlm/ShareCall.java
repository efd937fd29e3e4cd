package org.ftnfs.protocol.nlm;

import io.netty.buffer.ByteBuf;
import java.util.List;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.rpc.Request;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Xdr;

/** The arguments of SHARE and UNSHARE. In {@code deny} and {@code access}, 1 is reading and 2 is writing. */
public record ShareCall(
        NlmProcedure procedure,
        int version,
        Bytes cookie,
        Bytes callerName,
        FileHandle handle,
        Bytes ownerHandle,
        int deny,
        int access,
        boolean reclaim)
        implements Request {
    public static final int WRITE = 2;

    private static final List<Integer> MODES = List.of(0, 1, 2, 3);

    public static ShareCall decode(NlmProcedure procedure, int version, ByteBuf in) {
        return new ShareCall(
                procedure,
                version,
                LockCall.readCookie(in),
                NlmLock.readObject(in),
                FileHandle.decode(in),
                NlmLock.readObject(in),
                Xdr.readEnum(in, MODES, 0),
                Xdr.readEnum(in, MODES, 0),
                Xdr.readBoolean(in));
    }

    @Override
    public int program() {
        return NlmProcedure.PROGRAM;
    }

    @Override
    public int procedureNumber() {
        return procedure.number();
    }

    @Override
    public void encode(ByteBuf out) {
        Xdr.writeBytes(out, cookie);
        Xdr.writeBytes(out, callerName);
        handle.encode(out);
        Xdr.writeBytes(out, ownerHandle);
        Xdr.writeBoolean(out.writeInt(deny).writeInt(access), reclaim);
    }
}
