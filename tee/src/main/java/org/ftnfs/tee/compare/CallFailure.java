package org.ftnfs.tee.compare;

import java.io.IOException;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.rpc.Request;
import org.jspecify.annotations.Nullable;

/** One of the comparer's own calls got no usable reply, or a status other than OK. */
final class CallFailure extends IOException {
    private static final long serialVersionUID = 1;

    final transient Remote server;
    final transient Request request;
    /** Null if there was no usable reply. */
    final @Nullable NfsStatus status;

    CallFailure(Remote server, Request request, @Nullable NfsStatus status, String what) {
        super(what);
        this.server = server;
        this.request = request;
        this.status = status;
    }

    String procedure() {
        return request instanceof NfsCall call ? call.procedure().name() : "MNT";
    }
}
