package org.ftnfs.tee.compare;

import io.netty.buffer.ByteBuf;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs4.CompoundCall;
import org.ftnfs.protocol.nfs4.CompoundReply;
import org.ftnfs.protocol.nfs4.Op;
import org.ftnfs.protocol.nfs4.OpReply;
import org.ftnfs.protocol.nfs4.SessionId;
import org.ftnfs.protocol.nfs4.SessionOp;
import org.ftnfs.protocol.nfs4.SessionResult;
import org.ftnfs.protocol.nfs4.StateOp;
import org.ftnfs.protocol.nfs4.StateResult;
import org.ftnfs.protocol.nfs4.Stateid;
import org.ftnfs.protocol.rpc.RpcReply;
import org.ftnfs.protocol.xdr.XdrException;
import org.jspecify.annotations.Nullable;

/** What the traffic has shown of the reference's NFSv4 clients. It outlasts each run. */
final class Clients {
    private static final int REMEMBERED_SESSIONS = 1 << 14;
    private static final int REMEMBERED_LOCKS = 1 << 16;
    /** No server is known to grant a shorter lease by default. */
    private static final long SHORTEST_LEASE_NANOS = TimeUnit.SECONDS.toNanos(10);

    /** @param id the reference's client id, or one made from the session if that began before the comparer did */
    record Client(long id, int minorVersion) {}

    private final BoundedMap<Long, Long> creating = new BoundedMap<>(REMEMBERED_SESSIONS);
    private final BoundedMap<SessionId, Long> bySession = new BoundedMap<>(REMEMBERED_SESSIONS);
    private final BoundedMap<Long, Long> lastHeardNanos = new BoundedMap<>(REMEMBERED_SESSIONS);
    private final BoundedMap<Stateid, FileHandle> lockedFiles = new BoundedMap<>(REMEMBERED_LOCKS);

    /** Gives the caller, or null if the call is in no session. */
    @Nullable
    Client onCall(long callId, CompoundCall call, long nanos) {
        Op first = call.ops().isEmpty() ? null : call.ops().get(0);
        if (first instanceof SessionOp.CreateSession create) {
            creating.put(callId, create.clientId());
        }
        if (!(first instanceof SessionOp.Sequence sequence)) {
            return null;
        }
        SessionId session = sequence.session();
        long id = Objects.requireNonNullElse(bySession.get(session), 31 * session.high() + session.low());
        bySession.put(session, id);
        lastHeardNanos.put(id, nanos);
        return new Client(id, call.minorVersion());
    }

    /** Takes the reply to a call that concerned no file. */
    void onReply(long callId, ByteBuf message) {
        Long client = creating.remove(callId);
        SessionId session = client == null ? null : sessionIn(message);
        if (client != null && session != null) {
            bySession.put(session, client);
        }
    }

    void noteLocks(Compound compound) {
        for (Step step : compound.executed()) {
            if (step.op() instanceof StateOp.Lock && compound.result(step) instanceof StateResult.NewStateid made) {
                lockedFiles.put(made.stateid().withSeqid(0), step.file());
            }
        }
    }

    /** FREE_STATEID comes without a handle. */
    @Nullable
    FileHandle fileOf(Stateid lock) {
        return lockedFiles.get(lock.withSeqid(0));
    }

    /** Tells whether the reference may have ended the client, and freed its opens and locks, without any call. */
    boolean mayHaveExpired(Client client, long nowNanos) {
        Long heard = lastHeardNanos.get(client.id);
        return heard == null || nowNanos - heard > SHORTEST_LEASE_NANOS;
    }

    private static @Nullable SessionId sessionIn(ByteBuf message) {
        try {
            RpcReply reply = RpcReply.decode(message);
            List<OpReply> replies =
                    reply.error() == null ? CompoundReply.decode(reply.result()).replies() : List.of();
            return !replies.isEmpty() && replies.get(0).result() instanceof SessionResult.CreateSession made
                    ? made.session()
                    : null;
        } catch (XdrException e) {
            return null;
        }
    }
}
