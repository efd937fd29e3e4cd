package org.ftnfs.simulation;

import io.netty.buffer.ByteBuf;
import java.net.InetSocketAddress;
import java.util.function.BiConsumer;
import org.ftnfs.protocol.rpc.RpcCall;
import org.ftnfs.protocol.rpc.RpcConnection;
import org.ftnfs.protocol.rpc.RpcError;
import org.ftnfs.protocol.xdr.Encodable;

/** A client's connection to one server process. */
final class Connection implements RpcConnection {
    private final ServerProcess server;
    private final InetSocketAddress client;
    private final Wire up;
    private final Wire down;
    private final BiConsumer<Integer, byte[]> onReply;
    private final Runnable onReset;
    private boolean openAtServer;
    private boolean abandoned;

    /** The address that the client has called is null unless a test sets it. */
    InetSocketAddress called;

    Connection(ServerProcess server, InetSocketAddress client, BiConsumer<Integer, byte[]> onReply, Runnable onReset) {
        this.server = server;
        this.client = client;
        this.onReply = onReply;
        this.onReset = onReset;
        World world = server.machine.cluster.world;
        up = new Wire(world);
        down = new Wire(world);
        up.send(() -> server.run(this::accept));
    }

    void send(RpcCall call) {
        up.send(() -> server.run(() -> {
            if (openAtServer && !abandoned) {
                server.volume.handler().onCall(this, call);
            }
        }));
    }

    void loseReplies() {
        down.cut();
    }

    /** The client gives up, which the server may never hear of. */
    void abandon(boolean serverHears) {
        abandoned = true;
        if (serverHears) {
            up.send(() -> server.run(this::closeAtServer));
        }
    }

    @Override
    public InetSocketAddress remoteAddress() {
        return client;
    }

    @Override
    public InetSocketAddress localAddress() {
        return called;
    }

    @Override
    public void reply(RpcCall call, Encodable result) {
        byte[] bytes = result.toByteArray();
        ByteBuf bulk = result.bulk();
        if (bulk != null) {
            bulk.release();
        }
        call.release();
        if (openAtServer) {
            toClient(() -> onReply.accept(call.xid(), bytes));
        }
    }

    @Override
    public void reject(RpcCall call, RpcError error) {
        throw new AssertionError("a sound call got " + error);
    }

    @Override
    public void drop(RpcCall call) {
        call.release();
    }

    @Override
    public void reset() {
        closeAtServer();
        toClient(onReset);
    }

    private void accept() {
        if (server.isListening()) {
            openAtServer = true;
            server.connections.add(this);
            server.volume.handler().onOpen(this);
        } else {
            toClient(onReset);
        }
    }

    private void closeAtServer() {
        if (openAtServer) {
            openAtServer = false;
            server.connections.remove(this);
            server.after(0, () -> server.volume.handler().onClose(this));
        }
    }

    private void toClient(Runnable arrival) {
        down.send(() -> {
            if (!abandoned) {
                arrival.run();
            }
        });
    }
}
