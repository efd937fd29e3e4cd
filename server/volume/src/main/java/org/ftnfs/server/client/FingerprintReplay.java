package org.ftnfs.server.client;

import java.util.OptionalInt;
import java.util.function.LongSupplier;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.protocol.rpc.RpcCall;
import org.ftnfs.protocol.xdr.Encodable;
import org.jspecify.annotations.Nullable;

/** Recognizes a resend of one call by its {@link Fingerprint}, also if it comes under {@link RefusedXids a new xid}. */
final class FingerprintReplay implements Replay {
    private final ReplyCache replies;
    private final Connection connection;
    private final LongSupplier nanoClock;
    private final Fingerprint fingerprint;
    private final int sender;
    private final boolean isKerberos;

    /** This is the refused xid whose reply the latest run has taken. */
    private OptionalInt earlierXid = OptionalInt.empty();

    FingerprintReplay(ReplyCache replies, Connection connection, RpcCall call, LongSupplier nanoClock) {
        this.replies = replies;
        this.connection = connection;
        this.nanoClock = nanoClock;
        fingerprint = Fingerprint.of(connection.address().getAddress(), call);
        sender = call.senderTag();
        isKerberos = call.credentials().isKerberos();
        if (isKerberos) {
            // A client that keeps the xid of a refused call will not send that call under another.
            connection.refusedXids().remove(call.xid());
        }
    }

    @Override
    public @Nullable Encodable firstReply() {
        return replies.find(fingerprint, sender, connection, nanoClock.getAsLong());
    }

    @Override
    public @Nullable Encodable replyUnderEarlierXid() {
        if (!isKerberos) {
            return null;
        }
        long now = nanoClock.getAsLong();
        earlierXid = OptionalInt.empty();
        for (int xid : connection.refusedXids().at(now)) {
            Encodable reply = replies.findOfOtherConnection(fingerprint.withXid(xid), sender, connection, now);
            if (reply != null) {
                earlierXid = OptionalInt.of(xid);
                return reply;
            }
        }
        return null;
    }

    @Override
    public Encodable record(Transaction tx, Encodable result) {
        if (earlierXid.isPresent()) {
            connection.refusedXids().remove(earlierXid.getAsInt());
        }
        return replies.record(tx, fingerprint, sender, connection, result);
    }
}
