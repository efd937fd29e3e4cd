package org.ftnfs.check.client;

import org.ftnfs.protocol.nfs.Attributes;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.xdr.Bytes;

/** Makes NFS calls as one user. */
@FunctionalInterface
public interface Caller {
    NfsResult call(NfsCall call);

    /** Makes a call that must succeed. */
    default <T extends NfsResult> T call(NfsCall call, Class<T> success) {
        NfsResult result = call(call);
        if (result.status() != NfsStatus.OK) {
            throw new Finding("status", "expected OK from " + call.procedure() + ", got " + result.status());
        }
        return success.cast(result);
    }

    default Attributes attributes(FileHandle handle) {
        return call(new NfsCall.GetAttr(handle), NfsResult.GetAttr.class).attributes();
    }

    default FileHandle lookup(FileHandle directory, Bytes name) {
        return call(new NfsCall.Lookup(directory, name), NfsResult.Lookup.class).handle();
    }

    /** Returns the handle of a new object, and looks it up if the reply does not carry it. */
    default FileHandle handleOf(NfsResult.Created created, FileHandle directory, Bytes name) {
        return created.handle() != null ? created.handle() : lookup(directory, name);
    }
}
