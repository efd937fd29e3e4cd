package org.ftnfs.protocol.mount;

import io.netty.buffer.ByteBuf;
import org.ftnfs.protocol.rpc.Request;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Xdr;

/** A MOUNT call. Only MNT and UMNT carry the path; for the others it is empty. */
public record MountCall(MountProcedure procedure, Bytes path) implements Request {
    @Override
    public int program() {
        return MountProcedure.PROGRAM;
    }

    @Override
    public int version() {
        return MountProcedure.VERSION;
    }

    @Override
    public int procedureNumber() {
        return procedure.number();
    }

    @Override
    public void encode(ByteBuf out) {
        if (procedure.hasPath()) {
            Xdr.writeBytes(out, path);
        }
    }
}
