package org.ftnfs.server.call;

import org.ftnfs.protocol.rpc.RpcCall;
import org.ftnfs.protocol.rpc.RpcConnection;
import org.ftnfs.protocol.rpc.SenderTag;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.server.monitor.CallMeter;
import org.jspecify.annotations.Nullable;

/** A call on its way through the pipeline. */
final class Call {
    final RpcConnection connection;
    final RpcCall rpc;
    final Client client;
    final Task task;

    /** Null if the task changes nothing. */
    final @Nullable Fingerprint fingerprint;

    /** A {@link SenderTag}, known only if the task may change something. */
    final int sender;

    /** The space that it waits for; zero if it never had to. */
    long neededBytes;

    long waitsForSpaceUntilNanos;

    boolean missedCache;

    private final CallMeter meter;
    private final long arrivedAtNanos;

    Call(RpcConnection connection, RpcCall rpc, Client client, Task task, CallMeter meter) {
        this.meter = meter;
        arrivedAtNanos = meter.now();
        this.connection = connection;
        this.rpc = rpc;
        this.client = client;
        this.task = task;
        fingerprint = task.mayChange() ? Fingerprint.of(client.address.getAddress(), rpc) : null;
        sender = task.mayChange() ? rpc.senderTag() : SenderTag.UNKNOWN;
    }

    void reply(Encodable result) {
        meter.onReply(rpc, result, arrivedAtNanos);
        meter.onCacheUse(missedCache);
        connection.reply(rpc, task.onAnswer(result));
    }

    void drop() {
        connection.drop(rpc);
    }
}
