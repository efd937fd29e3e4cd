package org.ftnfs.tee.compare;

import java.io.IOException;
import java.util.Objects;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs4.CompoundCall;
import org.ftnfs.protocol.nfsacl.AclCall;
import org.ftnfs.protocol.rpc.Request;
import org.ftnfs.protocol.rpc.RpcError;
import org.ftnfs.protocol.rpc.RpcException;
import org.jspecify.annotations.Nullable;

/** One of the comparer's own calls got no usable reply, or a status other than OK. */
final class CallFailure extends IOException {
    private static final long serialVersionUID = 1;

    final transient Remote server;
    final transient Request request;
    /** This is null if there was no usable reply. */
    final @Nullable NfsStatus status;

    CallFailure(Remote server, Request request, @Nullable NfsStatus status, String what) {
        super(what);
        this.server = server;
        this.request = request;
        this.status = status;
    }

    CallFailure(Remote server, Request request, Throwable cause) {
        this(server, request, null, Objects.requireNonNullElse(cause.getMessage(), cause.toString()));
        initCause(cause);
    }

    /**
     * Tells whether the server works, but would not decode the arguments. Linux answers so for a name that is too long.
     */
    boolean isRefusalOfArguments() {
        return getCause() instanceof RpcException refusal && refusal.error().equals(RpcError.GARBAGE_ARGS);
    }

    String procedure() {
        if (request instanceof AclCall) {
            return request instanceof AclCall.GetAcl ? "GETACL" : "SETACL";
        } else if (request instanceof CompoundCall compound) {
            return compound.purpose().name();
        }
        return request instanceof NfsCall call ? call.procedure().name() : "MNT";
    }
}
