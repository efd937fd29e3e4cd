package org.ftnfs.drill;

import java.io.IOException;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nlm.LockCall;
import org.ftnfs.protocol.nlm.NlmLock;
import org.ftnfs.protocol.nlm.NlmProcedure;
import org.ftnfs.protocol.nlm.NlmResult;
import org.ftnfs.protocol.nlm.NlmStatus;
import org.ftnfs.protocol.xdr.Bytes;

/** Locks through the lock manager of NFSv3, which has no opens. Each client is another process of one host. */
final class NlmLocker implements Locker {
    private static final Bytes HOST = Bytes.of("ftnfs-drill");
    private static final int BOOT = 1;

    private final ServiceConnection connection;
    private final int process;

    NlmLocker(ServiceConnection connection, int process) {
        this.connection = connection;
        this.process = process;
    }

    @Override
    public void lock(FileHandle file, long offset) throws IOException {
        requireGranted(call(NlmProcedure.LOCK, file, offset, 1));
    }

    @Override
    public long endOfLockAt(FileHandle file, long offset) throws IOException {
        NlmResult result = call(NlmProcedure.TEST, file, offset, 1);
        NlmResult.Holder holder = result.holder();
        if (holder != null) {
            return holder.offset() + holder.length();
        }
        requireGranted(result);
        return offset;
    }

    @Override
    public void release(FileHandle file) throws IOException {
        requireGranted(call(NlmProcedure.UNLOCK, file, 0, 0));
    }

    private NlmResult call(NlmProcedure procedure, FileHandle file, long offset, long length) throws IOException {
        var lock = new NlmLock(HOST, file, HOST, process, offset, length);
        var call = new LockCall(procedure, NlmProcedure.VERSION, Bytes.EMPTY, false, true, lock, false, BOOT);
        return NlmResult.decode(procedure, NlmProcedure.VERSION, connection.call(call));
    }

    private static void requireGranted(NlmResult result) throws IOException {
        String evidence = "the lock manager's " + result.procedure() + " gave " + result.status();
        if (result.status() == NlmStatus.DENIED_GRACE_PERIOD || result.status() == NlmStatus.STALE_FH) {
            throw new ForgottenException(evidence);
        } else if (result.status() != NlmStatus.GRANTED) {
            throw new IOException(evidence);
        }
    }
}
