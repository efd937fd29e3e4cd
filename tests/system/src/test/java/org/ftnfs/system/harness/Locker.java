package org.ftnfs.system.harness;

import java.io.IOException;
import org.ftnfs.protocol.client.BlockingRpc;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nlm.LockCall;
import org.ftnfs.protocol.nlm.NlmLock;
import org.ftnfs.protocol.nlm.NlmProcedure;
import org.ftnfs.protocol.nlm.NlmResult;
import org.ftnfs.protocol.nlm.NlmStatus;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.xdr.Bytes;

/** Asks for locks on whole files, without waiting for them. */
public final class Locker {
    private int xid;

    public NlmStatus lock(Service service, FileHandle file, String host, boolean exclusive, Credentials caller)
            throws IOException {
        NlmLock range = new NlmLock(Bytes.of(host), file, Bytes.EMPTY, 1, 0, 0);
        LockCall call = new LockCall(NlmProcedure.LOCK, 4, Bytes.EMPTY, false, exclusive, range, false, 1);
        try (BlockingRpc rpc = new BlockingRpc(service.address(), Wait.PATIENCE)) {
            return rpc.call(++xid, caller, call, in -> NlmResult.decode(NlmProcedure.LOCK, 4, in))
                    .status();
        }
    }
}
