package org.ftnfs.server.call;

import java.util.EnumSet;
import java.util.Set;
import org.ftnfs.containerfs.store.CacheMiss.Reason;
import org.ftnfs.protocol.rpc.RpcCall;
import org.ftnfs.protocol.rpc.RpcConnection;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.server.client.Connection;
import org.ftnfs.server.client.Replay;
import org.ftnfs.server.monitor.CallMeter;
import org.jspecify.annotations.Nullable;

/** A call on its way through the pipeline. It ends with exactly one {@link #reply} or {@link #drop}. */
final class Call {
    final Task task;
    final Replay replay;

    /** This is the space that the call waits for, and zero if it never had to. */
    long neededBytes;

    private final RpcConnection transport;
    private final RpcCall rpc;
    private final Connection connection;
    private final CallMeter meter;
    private final long arrivedAtNanos;

    /** Most calls never wait, so they share one empty set. */
    private Set<Reason> waitedFor = Set.of();

    private @Nullable Reason latestWait;
    private long spaceWaitStartNanos;

    Call(RpcConnection transport, RpcCall rpc, Connection connection, Task task, Replay replay, CallMeter meter) {
        this.transport = transport;
        this.rpc = rpc;
        this.connection = connection;
        this.task = task;
        this.replay = replay;
        this.meter = meter;
        arrivedAtNanos = meter.now();
    }

    /** Tells whether the call's connection has closed, so that its client may have gone on without it. */
    boolean isAbandoned() {
        return connection.isClosed();
    }

    /** Gives the reason of the present or last wait, or null if the call has never waited. */
    @Nullable
    Reason latestWait() {
        return latestWait;
    }

    long spaceWaitStartNanos() {
        return spaceWaitStartNanos;
    }

    void onWait(Reason reason, long nowNanos) {
        latestWait = reason;
        if (!hasWaitedFor(reason)) {
            Set<Reason> reasons = EnumSet.of(reason);
            reasons.addAll(waitedFor);
            waitedFor = reasons;
            meter.onWait(reason);
            if (reason == Reason.SPACE) {
                spaceWaitStartNanos = nowNanos;
            }
        }
    }

    void onOverdue(Reason reason) {
        meter.onOverdue(reason);
    }

    void reply(Encodable result) {
        meter.onReply(
                rpc, result, arrivedAtNanos, connection.address().getAddress(), task.subject(), task.writtenBytes());
        meter.onCacheUse(hasWaitedFor(Reason.DISK_READ));
        transport.reply(rpc, task.onAnswer(result));
    }

    void drop() {
        transport.drop(rpc);
    }

    boolean hasWaitedFor(Reason reason) {
        return waitedFor.contains(reason);
    }
}
