package org.ftnfs.simulation;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.SocketTimeoutException;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rpc.Request;
import org.ftnfs.protocol.rpc.RpcCall;
import org.ftnfs.protocol.rpc.RpcChannel;
import org.ftnfs.protocol.xdr.Encodable;

/** The client's end of a {@link Connection}, which carries one call at a time. */
final class SimulatedChannel implements RpcChannel {
    static final String RESENT_ON_SAME_CONNECTION = "a call was resent on its connection";
    static final String FAILED_ATTEMPT = "a call lost its connection or timed out";

    private record Waiting(int xid, Credentials credentials, Request request, CompletableFuture<byte[]> result) {}

    private final World world;
    private final Connection connection;
    private final long replyTimeout;
    private boolean open = true;
    private Waiting waiting;

    SimulatedChannel(ServerProcess server, InetSocketAddress client, long replyTimeout) {
        this.replyTimeout = replyTimeout;
        world = server.machine.cluster.world;
        connection = new Connection(server, client, this::onReply, this::close);
    }

    @Override
    public <T> CompletableFuture<T> send(
            int xid, Encodable credentials, Request request, Function<ByteBuf, T> decoder) {
        Waiting call = new Waiting(xid, (Credentials) credentials, request, new CompletableFuture<>());
        waiting = call;
        transmit(call);
        return call.result().thenApply(result -> decoder.apply(Unpooled.wrappedBuffer(result)));
    }

    @Override
    public boolean isOpen() {
        return open;
    }

    /** The server does not always hear of it. */
    @Override
    public void close() {
        if (open) {
            open = false;
            connection.abandon(world.chance(0.8));
            if (waiting != null) {
                fail(new IOException("the connection is closed"));
            }
        }
    }

    void loseReplies() {
        connection.loseReplies();
    }

    /** A kernel's client may also resend without reconnecting, so a silence sometimes duplicates the call instead. */
    private void transmit(Waiting call) {
        connection.send(RpcCall.of(call.xid(), call.credentials(), call.request()));
        int xid = call.xid();
        world.after(replyTimeout, () -> {
            if (waiting == null || waiting.xid() != xid) {
                return;
            }
            if (world.chance(0.2)) {
                world.count(RESENT_ON_SAME_CONNECTION);
                transmit(waiting);
            } else {
                fail(new SocketTimeoutException("no reply"));
            }
        });
    }

    private void onReply(int xid, byte[] result) {
        if (waiting != null && waiting.xid() == xid) {
            take().complete(result);
        }
    }

    private void fail(IOException failure) {
        world.count(FAILED_ATTEMPT);
        take().completeExceptionally(failure);
    }

    private CompletableFuture<byte[]> take() {
        CompletableFuture<byte[]> result = waiting.result();
        waiting = null;
        return result;
    }
}
