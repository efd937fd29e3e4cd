package org.ftnfs.drill;

import java.io.IOException;
import org.ftnfs.protocol.nfs.FileHandle;

/** How one client holds locks in its version of NFS. */
interface Locker {
    /** The server no longer knows what the client was granted. */
    final class ForgottenException extends IOException {
        private static final long serialVersionUID = 1;

        ForgottenException(String evidence) {
            super(evidence);
        }
    }

    /** Locks one byte for writing. */
    void lock(FileHandle file, long offset) throws IOException;

    /** Gives the end of another client's lock on the byte, or the byte's own offset if it is free. */
    long endOfLockAt(FileHandle file, long offset) throws IOException;

    /** Frees all that this client holds of the file. */
    void release(FileHandle file) throws IOException;
}
