package org.ftnfs.tee.relay;

import org.ftnfs.protocol.mount.MountProcedure;
import org.ftnfs.protocol.nfs.NfsProcedure;

/** The reference's servers, each of which may have a port of its own. */
enum Service {
    NFS(NfsProcedure.PROGRAM, NfsProcedure.VERSION),
    MOUNT(MountProcedure.PROGRAM, MountProcedure.VERSION),
    LOCK(100021, 4);

    final int program;
    final int version;

    Service(int program, int version) {
        this.program = program;
        this.version = version;
    }

    /** Side protocols, such as the one for ACLs, share the NFS port. */
    static Service of(int program) {
        if (program == MOUNT.program) {
            return MOUNT;
        }
        return program == LOCK.program ? LOCK : NFS;
    }
}
