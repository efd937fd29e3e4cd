package org.ftnfs.protocol.rpc;

import io.netty.buffer.ByteBuf;
import java.util.List;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Xdr;
import org.ftnfs.protocol.xdr.XdrException;
import org.jspecify.annotations.Nullable;

/** The credential of RPCSEC_GSS (RFC 2203, section 5). The flavor is null if the call names no known service. */
record GssCredential(
        Procedure procedure, int sequence, @Nullable SecurityFlavor flavor, Bytes handle) {
    private static final int VERSION = 1;

    enum Procedure {
        DATA,
        INIT,
        CONTINUE_INIT,
        DESTROY;

        private static final List<Procedure> ALL = List.of(values());
    }

    static GssCredential decode(ByteBuf body) {
        int version = Xdr.readInt(body);
        if (version != VERSION) {
            throw new XdrException("version " + version + " of RPCSEC_GSS is not supported");
        }
        return new GssCredential(
                Xdr.readEnum(body, Procedure.ALL, 0),
                Xdr.readInt(body),
                SecurityFlavor.ofService(Xdr.readInt(body)),
                Xdr.readBytes(body, Credentials.MAX_BODY_BYTES));
    }
}
