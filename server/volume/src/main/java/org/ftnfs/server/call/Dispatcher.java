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
import org.ftnfs.server.monitor.CallMeter;
import org.ftnfs.server.monitor.Overview;

/** Finds each call's program, answers what RPC itself answers, and hands the rest to the pipeline. */
public final class Dispatcher implements RpcHandler {
    private static final int NULL_PROCEDURE = 0;
    private static final Encodable NOTHING = out -> {};

    private final Pipeline pipeline;
    private final List<Program> programs;
    private final CallMeter meter;
    private final IdentityHashMap<RpcConnection, Client> clients = new IdentityHashMap<>();
    private long logicalClock;

    public Dispatcher(Pipeline pipeline, List<Program> programs, CallMeter meter) {
        this.meter = meter;
        this.pipeline = pipeline;
        this.programs = programs;
    }

    public int openConnections() {
        return clients.size();
    }

    public List<Overview.Client> hosts() {
        Map<String, Overview.Client> hosts = new TreeMap<>();
        for (Client client : clients.values()) {
            String host = NetUtil.toAddressString(client.address.getAddress());
            Overview.Client others = hosts.getOrDefault(host, new Overview.Client(host, 0, 0));
            hosts.put(host, new Overview.Client(host, others.connections() + 1, others.calls() + client.calls));
        }
        return List.copyOf(hosts.values());
    }

    @Override
    public void onOpen(RpcConnection connection) {
        Client client = new Client(connection.remoteAddress(), ++logicalClock);
        clients.put(connection, client);
        pipeline.onOpen(client);
    }

    @Override
    public int expectedReplyBytes(RpcCall call) {
        return ReplySize.of(call);
    }

    @Override
    public void onClose(RpcConnection connection) {
        pipeline.onClose(Objects.requireNonNull(clients.remove(connection)));
    }

    @Override
    public void onCall(RpcConnection connection, RpcCall call) {
        Client client = Objects.requireNonNull(clients.get(connection));
        // A call from the backlog does not show that its client still uses this connection.
        if (!call.wasHeldBack()) {
            client.lastCallAt = ++logicalClock;
        }
        client.count(call);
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

    private void dispatch(Program program, RpcConnection connection, RpcCall call, Client client) {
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
            task = program.decode(call, client.address, connection.localAddress());
        } catch (XdrException e) {
            reject(connection, call, RpcError.GARBAGE_ARGS);
            return;
        }
        if (task == null) {
            reject(connection, call, RpcError.PROC_UNAVAIL);
            return;
        }
        pipeline.submit(new Call(connection, call, client, task, meter));
    }

    private void reject(RpcConnection connection, RpcCall call, RpcError error) {
        meter.onRejection(error);
        connection.reject(call, error);
    }
}
