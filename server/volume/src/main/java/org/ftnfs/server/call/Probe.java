package org.ftnfs.server.call;

import org.apiguardian.api.API;
import org.ftnfs.protocol.nfs.NfsProcedure;
import org.ftnfs.protocol.rpc.Request;
import org.ftnfs.protocol.rpc.RpcCall;

/** The NULL call by which a backup tests the service address. A mark keeps it out of what is counted of clients. */
@API(status = API.Status.INTERNAL)
public final class Probe {
    /** These are the letters "ftnfs-ok". Every release ignores the arguments of a NULL. */
    private static final long MARK = 0x66746e66732d6f6bL;

    public static final Request REQUEST =
            Request.raw(NfsProcedure.PROGRAM, NfsProcedure.VERSION, 0, out -> out.writeLong(MARK));

    private Probe() {}

    static boolean isIn(RpcCall call) {
        return call.procedure() == 0
                && call.argumentBytes() == Long.BYTES
                && call.arguments().readLong() == MARK;
    }
}
