package org.ftnfs.server.call;

import java.util.IdentityHashMap;
import java.util.List;
import java.util.Objects;
import org.ftnfs.protocol.rpc.RpcCall;
import org.ftnfs.protocol.rpc.RpcConnection;
import org.ftnfs.protocol.rpc.RpcError;
import org.ftnfs.protocol.rpc.RpcHandler;
import org.ftnfs.protocol.xdr.XdrException;

/** Finds each call's program, answers what RPC itself answers, and hands the rest to the pipeline. */
public final class Dispatcher implements RpcHandler {
    private static final int NULL_PROCEDURE = 0;

    private final Pipeline pipeline;
    private final List<Program> programs;
    private final IdentityHashMap<RpcConnection, Client> clients = new IdentityHashMap<>();
    private long logicalClock;

    public Dispatcher(Pipeline pipeline, List<Program> programs) {
        this.pipeline = pipeline;
        this.programs = programs;
    }

    public int openConnections() {
        return clients.size();
    }

    @Override
    public void onOpen(RpcConnection connection) {
        Client client = new Client(connection.remoteAddress(), ++logicalClock);
        clients.put(connection, client);
        pipeline.onOpen(client);
    }

    @Override
    public void onClose(RpcConnection connection) {
        pipeline.onClose(Objects.requireNonNull(clients.remove(connection)));
    }

    @Override
    public void onCall(RpcConnection connection, RpcCall call) {
        Client client = Objects.requireNonNull(clients.get(connection));
        client.lastCallAt = ++logicalClock;
        for (Program program : programs) {
            if (program.number() == call.program()) {
                dispatch(program, connection, call, client);
                return;
            }
        }
        connection.reject(call, RpcError.PROG_UNAVAIL);
    }

    /** The state may be half changed, so the node must not go on. */
    @Override
    public void onFailure(Throwable cause) {
        Thread thread = Thread.currentThread();
        thread.getUncaughtExceptionHandler().uncaughtException(thread, cause);
    }

    private void dispatch(Program program, RpcConnection connection, RpcCall call, Client client) {
        if (call.version() < program.lowestVersion() || call.version() > program.highestVersion()) {
            connection.reject(call, RpcError.programMismatch(program.lowestVersion(), program.highestVersion()));
            return;
        }
        if (call.procedure() == NULL_PROCEDURE) {
            connection.reply(call, out -> {});
            return;
        }
        Task task;
        try {
            task = program.decode(call, client.address);
        } catch (XdrException e) {
            connection.reject(call, RpcError.GARBAGE_ARGS);
            return;
        }
        if (task == null) {
            connection.reject(call, RpcError.PROC_UNAVAIL);
            return;
        }
        if (task.expectedReplyBytes() > 0) {
            connection.expectReply(call, task.expectedReplyBytes());
        }
        pipeline.submit(new Call(connection, call, client, task));
    }
}
