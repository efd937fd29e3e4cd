package org.ftnfs.server.call;

import io.netty.util.NetUtil;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import org.ftnfs.protocol.nfs.ReplySize;
import org.ftnfs.protocol.rpc.RpcCall;
import org.ftnfs.protocol.rpc.RpcConnection;
import org.ftnfs.protocol.rpc.RpcError;
import org.ftnfs.protocol.rpc.RpcHandler;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.protocol.xdr.XdrException;
import org.ftnfs.server.client.Clients;
import org.ftnfs.server.client.Connection;
import org.ftnfs.server.client.Replay;
import org.ftnfs.server.monitor.CallMeter;
import org.ftnfs.server.monitor.Overview;

/** Finds each call's program, answers what RPC itself answers, and hands the rest to the pipeline. */
public final class Dispatcher implements RpcHandler {
    private static final int NULL_PROCEDURE = 0;
    private static final Encodable NOTHING = out -> {};

    private final Pipeline pipeline;
    private final List<Program> programs;
    private final CallMeter meter;
    private final Clients clients;
    private final IdentityHashMap<RpcConnection, Connection> open = new IdentityHashMap<>();

    public Dispatcher(Pipeline pipeline, List<Program> programs, CallMeter meter) {
        this.meter = meter;
        this.pipeline = pipeline;
        this.programs = programs;
        clients = pipeline.clients;
    }

    public int openConnections() {
        return open.size();
    }

    public List<Overview.Client> hosts() {
        Map<String, Overview.Client> hosts = new TreeMap<>();
        for (Connection client : open.values()) {
            String host = NetUtil.toAddressString(client.address().getAddress());
            Overview.Client others = hosts.getOrDefault(host, new Overview.Client(host, 0, 0));
            hosts.put(host, new Overview.Client(host, others.connections() + 1, others.calls() + client.calls()));
        }
        return List.copyOf(hosts.values());
    }

    @Override
    public void onOpen(RpcConnection connection) {
        open.put(connection, clients.open(connection.remoteAddress()));
        pipeline.onConnectionOpened();
    }

    @Override
    public int expectedReplyBytes(RpcCall call) {
        return ReplySize.of(call);
    }

    @Override
    public void onClose(RpcConnection connection) {
        clients.close(Objects.requireNonNull(open.remove(connection)));
        pipeline.onConnectionClosed();
    }

    @Override
    public void onCall(RpcConnection connection, RpcCall call) {
        Connection client = Objects.requireNonNull(open.get(connection));
        clients.onCall(client, call);
        for (Program program : programs) {
            if (program.number() == call.program()) {
                dispatch(program, connection, call, client);
                return;
            }
        }
        reject(connection, call, RpcError.PROG_UNAVAIL);
    }

    /** The state may be half changed, so the node must not go on. */
    @Override
    public void onFailure(Throwable cause) {
        Thread thread = Thread.currentThread();
        thread.getUncaughtExceptionHandler().uncaughtException(thread, cause);
    }

    private void dispatch(Program program, RpcConnection connection, RpcCall call, Connection client) {
        if (call.version() < program.lowestVersion() || call.version() > program.highestVersion()) {
            reject(connection, call, RpcError.programMismatch(program.lowestVersion(), program.highestVersion()));
            return;
        }
        if (call.procedure() == NULL_PROCEDURE) {
            meter.onReply(call, NOTHING, meter.now());
            connection.reply(call, NOTHING);
            return;
        }
        Task task;
        try {
            task = program.decode(call, client.address(), connection.localAddress());
        } catch (XdrException e) {
            reject(connection, call, RpcError.GARBAGE_ARGS);
            return;
        }
        if (task == null) {
            reject(connection, call, RpcError.PROC_UNAVAIL);
            return;
        }
        Replay replay = task.replay(() -> clients.byFingerprint(client, call));
        pipeline.submit(new Call(connection, call, client, task, replay, meter));
    }

    private void reject(RpcConnection connection, RpcCall call, RpcError error) {
        meter.onRejection(error);
        connection.reject(call, error);
    }
}
