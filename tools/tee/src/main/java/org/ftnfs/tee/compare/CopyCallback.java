package org.ftnfs.tee.compare;

import io.netty.buffer.ByteBuf;
import java.util.List;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs4.Nfs4;
import org.ftnfs.protocol.nfs4.SessionId;
import org.ftnfs.protocol.xdr.Xdr;
import org.ftnfs.protocol.xdr.XdrException;
import org.jspecify.annotations.Nullable;

/** Reads CB_OFFLOAD (RFC 7862, section 16.1), the only callback that tells of a change to a file. */
final class CopyCallback {
    private static final int CB_SEQUENCE = 11;
    private static final int CB_OFFLOAD = 15;
    /** The xid, the type, the RPC version, the program and its version come before the procedure. */
    private static final int WORDS_BEFORE_PROCEDURE = 5;

    private CopyCallback() {}

    static boolean isCall(ByteBuf message) {
        return message.getInt(Integer.BYTES) == 0;
    }

    /** Gives the file to which a copy has ended, or null for any other callback. */
    static @Nullable FileHandle targetOf(ByteBuf in) {
        try {
            skipWords(in, WORDS_BEFORE_PROCEDURE + 1);
            for (int credentialAndVerifier = 0; credentialAndVerifier < 2; credentialAndVerifier++) {
                Xdr.readInt(in);
                Xdr.skipOpaque(in, Xdr.UNBOUNDED);
            }
            Xdr.skipOpaque(in, Xdr.UNBOUNDED);
            // These are the minor version, the callback's ident and the number of operations.
            skipWords(in, 3);
            if (Xdr.readInt(in) != CB_SEQUENCE) {
                return null;
            }
            SessionId.decode(in);
            skipWords(in, 4);
            Xdr.readArray(in, Xdr.UNBOUNDED, CopyCallback::readReferringCalls);
            return Xdr.readInt(in) == CB_OFFLOAD
                    ? Handles.toVersion3(new FileHandle(Xdr.readBytes(in, Nfs4.MAX_HANDLE_BYTES)))
                    : null;
        } catch (XdrException e) {
            return null;
        }
    }

    private static List<Long> readReferringCalls(ByteBuf in) {
        SessionId.decode(in);
        return Xdr.readArray(in, Xdr.UNBOUNDED, Xdr::readLong);
    }

    private static void skipWords(ByteBuf in, int words) {
        Xdr.require(in, words * Integer.BYTES);
        in.skipBytes(words * Integer.BYTES);
    }
}
