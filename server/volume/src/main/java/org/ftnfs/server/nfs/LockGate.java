package org.ftnfs.server.nfs;

import java.net.InetAddress;
import java.net.InetSocketAddress;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nlm.NlmStatus;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.server.access.AccessCheck;

/**
 * Applies the exports and the modes of files to lock calls.
 *
 * @deprecated {@link AccessCheck} does that for every program.
 */
@Deprecated
public final class LockGate {
    /** A lock call fails with this status. */
    public static final class Refused extends Exception {
        private static final long serialVersionUID = 1;

        private final NlmStatus status;

        private Refused(FsException failure) {
            super(failure.getMessage(), null, false, false);
            status = switch (failure.reason()) {
                case NO_SUCH_FILE, MALFORMED_HANDLE -> NlmStatus.STALE_FH;
                case READ_ONLY -> NlmStatus.ROFS;
                default -> NlmStatus.FAILED;
            };
        }

        public NlmStatus status() {
            return status;
        }
    }

    private final AccessCheck access;

    public LockGate(Gate gate) {
        access = gate.access;
    }

    @API(status = API.Status.INTERNAL)
    public AccessCheck accessCheck() {
        return access;
    }

    public Caller callerOf(InetSocketAddress client, Credentials credentials) {
        return new Caller(client, credentials);
    }

    /** Who has sent one call. */
    public final class Caller {
        private final InetSocketAddress client;
        private final Credentials credentials;

        private Caller(InetSocketAddress client, Credentials credentials) {
            this.client = client;
            this.credentials = credentials;
        }

        public InetAddress address() {
            return client.getAddress();
        }

        /** Gives the id of a file that the caller owns or could have opened, unless the export waives that. */
        public long admit(Transaction tx, FileHandle handle, boolean forWriting) throws CacheMiss, Refused {
            try {
                return access.admitLock(tx, handle, client, credentials, forWriting);
            } catch (FsException e) {
                throw new Refused(e);
            }
        }

        /** Checks only the handle, since giving up a lock must work even when the file or the right to it is gone. */
        public long fileOf(FileHandle handle) throws Refused {
            try {
                return access.fileOf(handle);
            } catch (FsException e) {
                throw new Refused(e);
            }
        }
    }
}
