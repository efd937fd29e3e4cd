package org.ftnfs.protocol.client;

import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicInteger;
import org.ftnfs.protocol.nfs4.ChannelLimits;
import org.ftnfs.protocol.nfs4.CompoundCall;
import org.ftnfs.protocol.nfs4.CompoundReply;
import org.ftnfs.protocol.nfs4.Op;
import org.ftnfs.protocol.nfs4.SessionOp;
import org.ftnfs.protocol.nfs4.SessionResult;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.xdr.Bytes;

/** A client's record at a server, and the calls outside any session that make and end it, one at a time. */
final class Registration {
    private static final int MESSAGE_BYTES = (1 << 20) + (4 << 10);
    private static final int CACHED_REPLY_BYTES = 7 << 10;
    private static final int OPERATIONS = 16;
    private static final int CALLBACK_PROGRAM = 0x4000_0000;

    /** No connection is bound to the back channel, so the server grants no delegations. */
    private static final ChannelLimits BACK = new ChannelLimits(0, 4096, 4096, 0, 2, 1);

    private final Carrier carrier;
    private final SessionOptions options;
    private volatile long verifier = ThreadLocalRandom.current().nextLong();
    private volatile boolean known;
    private volatile long clientId;
    private volatile int sequence;
    private final AtomicInteger losses = new AtomicInteger();

    Registration(Carrier carrier, SessionOptions options) {
        this.carrier = carrier;
        this.options = options;
    }

    long clientId() {
        return clientId;
    }

    /** Counts how often the server turned out to have forgotten the client. */
    int losses() {
        return losses.get();
    }

    /** Makes a session for the client that the server still knows, or else for a new one. */
    CompletableFuture<SlotTable> newSession() {
        var exchange = new SessionOp.ExchangeId(
                verifier,
                Bytes.of(options.owner()),
                SessionOp.ExchangeId.USE_NON_PNFS,
                SessionOp.Protection.NONE,
                Bytes.EMPTY);
        return send(exchange).thenApply(Nfs4Exception::requireOk).thenCompose(reply -> {
            var client = reply.last(SessionResult.ExchangeId.class);
            boolean confirmed = (client.flags() & SessionOp.ExchangeId.CONFIRMED_R) != 0;
            // The sequence id in the reply means nothing for a confirmed client (RFC 8881, section 18.35.3).
            if (!confirmed || client.clientId() != clientId) {
                losses.addAndGet(known ? 1 : 0);
                known = false;
                clientId = client.clientId();
                sequence = client.sequence();
            }
            return createSession();
        });
    }

    private CompletableFuture<SlotTable> createSession() {
        var fore = new ChannelLimits(0, MESSAGE_BYTES, MESSAGE_BYTES, CACHED_REPLY_BYTES, OPERATIONS, options.slots());
        var create = new SessionOp.CreateSession(
                clientId, sequence, 0, fore, BACK, CALLBACK_PROGRAM, List.of(Credentials.NONE));
        return send(create).thenApply(Nfs4Exception::requireOk).thenApply(reply -> {
            sequence = create.sequence() + 1;
            known = true;
            return new SlotTable(reply.last(SessionResult.CreateSession.class), options.slots());
        });
    }

    /** A refusal is ignored, because it mostly means that the session is gone already. */
    CompletableFuture<?> destroySessions(List<SlotTable> tables) {
        CompletableFuture<?> all = CompletableFuture.completedFuture(null);
        for (SlotTable table : tables) {
            all = all.thenCompose(done -> send(new SessionOp.DestroySession(table.id)));
        }
        return all;
    }

    /** Ends the client. If it still has state, it first restarts, upon which the server frees all that it held. */
    CompletableFuture<?> destroy() {
        if (!known) {
            return CompletableFuture.completedFuture(null);
        }
        return send(new SessionOp.DestroyClientId(clientId)).thenCompose(reply -> {
            if (reply.result().status() != Status4.CLIENTID_BUSY) {
                return CompletableFuture.completedFuture(reply);
            }
            known = false;
            verifier = ThreadLocalRandom.current().nextLong();
            return newSession()
                    .thenCompose(table -> destroySessions(List.of(table)))
                    .thenCompose(done -> send(new SessionOp.DestroyClientId(clientId)));
        });
    }

    private CompletableFuture<HardMount.Reply<CompoundReply>> send(Op op) {
        return carrier.send(
                options.credentials(), CompoundCall.of(options.version().minor(), List.of(op)));
    }
}
