package org.ftnfs.protocol.client;

import java.time.Duration;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import org.apiguardian.api.API;
import org.ftnfs.protocol.nfs.NfsVersion;
import org.ftnfs.protocol.nfs4.CompoundReply;
import org.ftnfs.protocol.nfs4.Op;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.xdr.Encodable;

/**
 * How an {@link Nfs4Session} presents itself and behaves.
 *
 * @param owner the client's name. Of two clients with one name, the later ends the earlier
 * @param credentials the caller of the calls that the session makes by itself
 * @param slots how many calls may be in flight, if the server grants as many
 * @param patience how long a call is repeated while the server says DELAY or GRACE, or keeps losing the session
 */
@API(status = API.Status.INTERNAL)
public record SessionOptions(
        NfsVersion version, String owner, Encodable credentials, int slots, Duration patience, Reclaimer reclaimer) {
    private static final int SLOTS = 64;

    /** Sends operations in a session, after its SEQUENCE. */
    @FunctionalInterface
    public interface Sender {
        CompletableFuture<HardMount.Reply<CompoundReply>> send(Encodable credentials, List<? extends Op> ops);
    }

    /** Takes back opens and locks from a server that has forgotten the client. All other calls wait meanwhile. */
    @FunctionalInterface
    public interface Reclaimer {
        /** It must use only this sender, for one call at a time. It is called again if the future fails. */
        CompletableFuture<?> reclaim(Sender sender);
    }

    public SessionOptions {
        if (version == NfsVersion.V3 || slots < 1) {
            throw new IllegalArgumentException("a session needs NFSv4 and a slot");
        }
    }

    /** Gives the options of a client that calls as root and reclaims nothing. Its name is the tool's, made unique. */
    public static SessionOptions of(NfsVersion version, String tool, Duration patience) {
        return new SessionOptions(
                version,
                tool + " " + UUID.randomUUID(),
                Credentials.ROOT,
                SLOTS,
                patience,
                sender -> CompletableFuture.completedFuture(null));
    }

    public SessionOptions withCredentials(Encodable caller) {
        return new SessionOptions(version, owner, caller, slots, patience, reclaimer);
    }

    public SessionOptions withSlots(int count) {
        return new SessionOptions(version, owner, credentials, count, patience, reclaimer);
    }

    public SessionOptions withReclaimer(Reclaimer other) {
        return new SessionOptions(version, owner, credentials, slots, patience, other);
    }
}
