package org.ftnfs.server.lock;

import java.net.InetAddress;
import java.net.InetSocketAddress;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nlm.NlmStatus;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.server.access.AccessCheck;
import org.jspecify.annotations.Nullable;

/**
 * The sender of one lock call, and the checks of what it may lock.
 *
 * @param called the server's address that the call was sent to, or null if that is not known
 */
record LockCaller(
        AccessCheck access,
        InetSocketAddress client,
        Credentials credentials,
        @Nullable InetAddress called) {
    static NlmStatus statusOf(FsException refusal) {
        return switch (refusal.reason()) {
            case NO_SUCH_FILE, MALFORMED_HANDLE -> NlmStatus.STALE_FH;
            case READ_ONLY -> NlmStatus.ROFS;
            default -> NlmStatus.FAILED;
        };
    }

    InetAddress address() {
        return client.getAddress();
    }

    /** Gives the id of the file, if the caller may lock it. */
    long admit(Transaction tx, FileHandle handle, boolean forWriting) throws CacheMiss, FsException {
        return access.admitLock(tx, handle, client, credentials, forWriting);
    }

    /** Gives the id of the file for a release, which needs no right to it. */
    long fileOf(FileHandle handle) throws FsException {
        return access.fileOf(handle);
    }
}
