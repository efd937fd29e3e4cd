package org.ftnfs.drill;

import java.io.IOException;
import org.ftnfs.protocol.nfs.FileHandle;

/** A locker of NFSv4, which also holds files open. It locks only those. */
interface Opener extends Locker {
    /** Opens the file, and denies others the right to write. */
    void open(FileHandle file) throws IOException;

    /** Reads the start of a file through this client's open. */
    byte[] read(FileHandle file, int bytes) throws IOException;

    /** Whether this client can open another's file for writing. */
    boolean mayWrite(FileHandle file) throws IOException;
}
