package org.ftnfs.tee.compare;

import org.apiguardian.api.API;
import org.ftnfs.protocol.rpc.RpcError;
import org.ftnfs.protocol.rpc.RpcException;

/**
 * Whether a server's ACLs, or its extended attributes, can be read.
 *
 * @param reason why not, as a clause about the server
 */
@API(status = API.Status.INTERNAL)
public record Support(Level level, String reason) {
    static final Support PRESENT = new Support(Level.PRESENT, "");

    public enum Level {
        PRESENT,
        /** The server offers them to no client. */
        ABSENT,
        /** Clients may be using them, but the Tee cannot read them. */
        UNREADABLE
    }

    static Support absent(String reason) {
        return new Support(Level.ABSENT, reason);
    }

    static Support unreadable(String reason) {
        return new Support(Level.UNREADABLE, reason);
    }

    /** Tells whether the server answered that it does not have the program, or not in that version. */
    static boolean isNotOffered(Throwable failure) {
        Throwable cause = failure instanceof CallFailure ? failure.getCause() : failure;
        return cause instanceof RpcException refusal
                && (refusal.error().equals(RpcError.PROG_UNAVAIL)
                        || refusal.error().kind() == RpcError.Kind.PROG_MISMATCH);
    }

    public boolean isPresent() {
        return level == Level.PRESENT;
    }
}
