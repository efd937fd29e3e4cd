package org.ftnfs.server.nfs4;

import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.protocol.nfs4.CallbackCall;
import org.ftnfs.protocol.nfs4.CallbackReply;
import org.ftnfs.protocol.nfs4.SessionOp;
import org.ftnfs.protocol.nfs4.SessionResult;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.rpc.RpcConnection;
import org.ftnfs.protocol.rpc.RpcReply;
import org.ftnfs.protocol.xdr.XdrException;
import org.jspecify.annotations.Nullable;

/**
 * Tells clients that a lock is free, over the back channels of their sessions. It lasts for one term.
 *
 * <p>A client takes only the next sequence id, so each is committed before it is used. Whenever it is not known whether
 * the last one arrived, as after a takeover, it is repeated in a lone CB_SEQUENCE first.
 */
final class BackChannels {
    private static final long ANSWER_NANOS = TimeUnit.SECONDS.toNanos(10);

    /** By this time a client has asked again by itself. */
    private static final long NEED_NANOS = TimeUnit.SECONDS.toNanos(45);

    private static final int MAX_NOTICES = 8_192;

    /** A session's back channel. It has one callback under way at most. */
    private static final class Channel {
        final long session;
        final RpcConnection connection;
        boolean isInStep;
        boolean isFaulty;

        Channel(long session, RpcConnection connection) {
            this.session = session;
            this.connection = connection;
        }
    }

    /** A client that waits for locks. */
    private static final class Waiting {
        final Set<CallbackCall.NotifyLock> due = new LinkedHashSet<>();

        /** The notice under way has become due once more, so its answer does not settle it. */
        boolean isDueAgain;

        long untilNanos;

        /** This is the channel on which a callback is being prepared or awaits its answer. */
        @Nullable
        Channel busy;
    }

    private record Sent(long client, Channel channel, CallbackCall.@Nullable NotifyLock notice, long atNanos) {}

    private final Nfs4Term term;
    private final Nfs4State state;
    private final Map<Long, Channel> bySession = new HashMap<>();
    private final Map<RpcConnection, Set<Long>> byConnection = new HashMap<>();
    private final Map<Long, Waiting> byClient = new LinkedHashMap<>();
    private final Map<Integer, Sent> unanswered = new LinkedHashMap<>();
    private int notices;
    private int lastXid;

    BackChannels(Nfs4Term term) {
        this.term = term;
        state = term.state;
    }

    /** Makes the connection the session's back channel, in place of any other. */
    void bind(SessionRow session, RpcConnection connection) {
        Channel old = bySession.get(session.id());
        if (old == null || !old.connection.equals(connection)) {
            forgetSession(session.id());
            bySession.put(session.id(), new Channel(session.id(), connection));
            byConnection
                    .computeIfAbsent(connection, unused -> new LinkedHashSet<>())
                    .add(session.id());
            sendNext(session.client());
        }
    }

    void forgetSession(long session) {
        Channel channel = bySession.remove(session);
        if (channel != null) {
            byConnection.computeIfPresent(
                    channel.connection, (same, ids) -> ids.remove(session) && ids.isEmpty() ? null : ids);
        }
    }

    void onClose(RpcConnection connection) {
        List.copyOf(byConnection.getOrDefault(connection, Set.of())).forEach(this::forgetSession);
    }

    /** Notes that the client waits for a lock, so that it is asked for a back channel before one is needed. */
    void onWait(long client) {
        byClient.computeIfAbsent(client, unused -> new Waiting()).untilNanos = term.leases.nowNanos() + NEED_NANOS;
    }

    void onLockFree(long client, CallbackCall.NotifyLock notice) {
        onWait(client);
        Waiting waiting = Objects.requireNonNull(byClient.get(client));
        if (waiting.due.contains(notice)) {
            waiting.isDueAgain |= notice.equals(waiting.due.iterator().next());
        } else if (notices < MAX_NOTICES) {
            waiting.due.add(notice);
            notices++;
        }
        sendNext(client);
    }

    /** Gives the flags for a reply to SEQUENCE. */
    int flagsOf(SessionRow session) {
        if (!byClient.containsKey(session.client()) || session.callback() == null) {
            return 0;
        }
        Channel channel = bySession.get(session.id());
        if (channel != null) {
            return channel.isFaulty ? SessionResult.Sequence.BACKCHANNEL_FAULT : 0;
        }
        ClientRow client = state.clientsById.get(session.client());
        return client != null && client.who().isKnownToRebind() ? SessionResult.Sequence.CB_PATH_DOWN_SESSION : 0;
    }

    void onReply(RpcConnection connection, RpcReply reply) {
        Sent sent = unanswered.get(reply.xid());
        if (sent == null || !sent.channel().connection.equals(connection)) {
            return;
        }
        unanswered.remove(reply.xid());
        Status4 status = sequenceStatusOf(reply);
        boolean wasRepeated = status == Status4.RETRY_UNCACHED_REP || status == Status4.SEQ_FALSE_RETRY;
        Waiting waiting = byClient.get(sent.client());
        if (status == Status4.OK || (wasRepeated && sent.notice() == null)) {
            sent.channel().isInStep = true;
            notices -= waiting != null && !waiting.isDueAgain && waiting.due.remove(sent.notice()) ? 1 : 0;
        } else if (status == Status4.SEQ_MISORDERED) {
            sent.channel().isFaulty = true;
        } else {
            giveUp(sent.channel());
        }
        if (waiting != null) {
            waiting.busy = null;
        }
        sendNext(sent.client());
    }

    void tick() {
        if (byClient.isEmpty() && unanswered.isEmpty()) {
            return;
        }
        long now = term.leases.nowNanos();
        unanswered.values().removeIf(sent -> {
            if (now - sent.atNanos() >= ANSWER_NANOS) {
                giveUp(sent.channel());
            }
            return !isBound(sent.channel());
        });
        byClient.values().removeIf(waiting -> {
            boolean isOver = now >= waiting.untilNanos && !isBusy(waiting);
            notices -= isOver ? waiting.due.size() : 0;
            return isOver;
        });
    }

    private static Status4 sequenceStatusOf(RpcReply reply) {
        if (reply.error() != null) {
            return Status4.SERVERFAULT;
        }
        try {
            CallbackReply result = CallbackReply.decode(reply.result());
            return result.sequence() != null
                    ? Status4.OK
                    : result.status() == Status4.OK ? Status4.BADXDR : result.status();
        } catch (XdrException e) {
            return Status4.BADXDR;
        }
    }

    /** A callback must not be repeated on its connection, so the client has to bind one again. */
    private void giveUp(Channel channel) {
        if (isBound(channel)) {
            forgetSession(channel.session);
        }
    }

    private boolean isBound(Channel channel) {
        return channel.equals(bySession.get(channel.session));
    }

    private boolean isBusy(Waiting waiting) {
        return waiting.busy != null && isBound(waiting.busy);
    }

    private void sendNext(long client) {
        Waiting waiting = byClient.get(client);
        if (waiting == null || waiting.due.isEmpty() || isBusy(waiting)) {
            return;
        }
        for (SessionRow session : state.sessionsByClient.rows(client)) {
            Channel channel = bySession.get(session.id());
            if (channel != null && !channel.isFaulty && session.callback() != null) {
                waiting.busy = channel;
                waiting.isDueAgain = false;
                CallbackCall.NotifyLock notice = waiting.due.iterator().next();
                term.chores.run(tx -> prepare(tx, channel, notice));
                return;
            }
        }
    }

    private void prepare(Transaction tx, Channel channel, CallbackCall.NotifyLock notice) {
        SessionRow session = state.sessionsById.get(channel.session);
        if (session == null || !isBound(channel)) {
            return;
        }
        if (!channel.isInStep && session.callbackSequence() != 0) {
            term.chores.afterCommit(() -> send(session, channel, null));
            return;
        }
        SessionRow next = session.withCallback(session.callback(), session.callbackSequence() + 1);
        state.sessions.put(tx, next);
        term.chores.afterCommit(() -> send(next, channel, notice));
    }

    private void send(SessionRow session, Channel channel, CallbackCall.@Nullable NotifyLock notice) {
        SessionRow.Callback callback = session.callback();
        if (callback == null) {
            giveUp(channel);
        } else if (isBound(channel)) {
            var sequence = new SessionOp.Sequence(session.wireId(), session.callbackSequence(), 0, 0, false);
            unanswered.put(++lastXid, new Sent(session.client(), channel, notice, term.leases.nowNanos()));
            channel.connection.call(
                    lastXid,
                    callback.credentials(),
                    new CallbackCall(callback.program(), session.minorVersion(), sequence, notice));
        }
    }
}
