package org.ftnfs.drill;

import java.io.IOException;
import java.net.SocketException;
import java.net.SocketTimeoutException;
import org.ftnfs.protocol.client.Nfs4Exception;
import org.ftnfs.protocol.client.NfsException;
import org.ftnfs.protocol.client.NfsUrl;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.rpc.RpcException;
import org.jspecify.annotations.Nullable;

/** Tells an operator what most likely lies behind the error that ended a drill. */
final class LikelyCause {
    static final String OF_A_LOSS = "both nodes lost their memory at once, or one was promoted by force";
    static final String OF_LOST_LOCKS =
            "the drill was cut off for longer than its lease, or 'ftnfs locks --clear' ended its client";

    private static final String NOT_ADMITTED = "the exports do not admit this machine to that path, or ask for a port"
            + " below 1024, which needs root; check the path and --exports";
    private static final String NEEDS_SECURITY =
            "the export asks for Kerberos, TLS or a port below 1024; the drill needs sec=sys, and root or 'insecure'";
    private static final String VERSION_IS_OFF = "the pair does not serve this version of NFS; see --nfs-versions";

    /** The server would not give the export's handle. */
    static final class MountException extends IOException {
        private static final long serialVersionUID = 1;

        MountException(NfsUrl url, IOException cause) {
            super("cannot mount " + url + " (" + cause.getMessage() + ")", cause);
        }
    }

    private LikelyCause() {}

    /** Gives the failure's message, followed by its likely cause if one is known. */
    static String explain(IOException failure) {
        boolean mounting = false;
        for (Throwable each = failure; each != null; each = each.getCause()) {
            mounting |= each instanceof MountException;
            String cause = of(each, mounting);
            if (cause != null) {
                return failure.getMessage() + "; likely cause: " + cause;
            }
        }
        return String.valueOf(failure.getMessage());
    }

    private static @Nullable String of(Throwable failure, boolean mounting) {
        if (failure instanceof NfsException refusal) {
            return of(refusal.status(), mounting);
        } else if (failure instanceof Nfs4Exception refusal) {
            return switch (refusal.status()) {
                case MINOR_VERS_MISMATCH -> VERSION_IS_OFF;
                case WRONGSEC -> NEEDS_SECURITY;
                default -> of(refusal.asVersion3(), mounting);
            };
        } else if (failure instanceof RpcException refusal) {
            return switch (refusal.error().kind()) {
                case AUTH_ERROR -> NEEDS_SECURITY;
                case PROG_MISMATCH, PROG_UNAVAIL -> VERSION_IS_OFF;
                default -> null;
            };
        } else if (mounting && (failure instanceof SocketException || failure instanceof SocketTimeoutException)) {
            return "the URL does not name the pair's --listen address and port, or a firewall is in the way";
        }
        return null;
    }

    private static @Nullable String of(@Nullable NfsStatus status, boolean mounting) {
        if (status == null) {
            return null;
        }
        return switch (status) {
            case NOENT, NOTDIR -> mounting ? "that directory does not exist, or is not exported to this machine" : null;
            case ACCES, PERM ->
                mounting
                        ? NOT_ADMITTED
                        : "root squashing. The drill calls as root, which the export turns into an anonymous user;"
                                + " export with no_root_squash, or name a directory in which anyone may write";
            case ROFS -> "the export is read-only for this machine; export it with rw";
            case NOSPC -> "the volume is full; see 'ftnfs status'";
            case DQUOT -> "a quota is used up; see 'ftnfs quota'";
            case STALE -> OF_A_LOSS + ", or somebody removed the drill's directory";
            default -> null;
        };
    }
}
