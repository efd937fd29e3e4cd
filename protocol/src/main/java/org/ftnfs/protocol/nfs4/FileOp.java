package org.ftnfs.protocol.nfs4;

import org.apiguardian.api.API;

/** An operation on files, which needs no client state but the check of a stateid. */
@API(status = API.Status.INTERNAL)
public sealed interface FileOp extends Op permits HandleOp, NameOp, AttributeOp, DataOp, XattrOp {
    default boolean mayChange() {
        return code().mayChange();
    }
}
