package org.ftnfs.simulation;

import io.netty.buffer.Unpooled;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.ArrayDeque;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rpc.Request;
import org.ftnfs.protocol.rpc.RpcCall;

/** One connection to a scenario's first primary, for tests that choose each xid. */
final class RawClient {
    private final Scenario scenario;
    private final Connection connection;
    private final ArrayDeque<byte[]> replies = new ArrayDeque<>();

    RawClient(Scenario scenario, int port) {
        this.scenario = scenario;
        InetSocketAddress address = new InetSocketAddress(InetAddress.getLoopbackAddress(), port);
        connection = new Connection(scenario.primary.life, address, (xid, reply) -> replies.add(reply), () -> {});
    }

    void send(int xid, Request request) {
        connection.send(RpcCall.of(xid, Credentials.ROOT, request));
    }

    NfsResult call(int xid, NfsCall call) {
        send(xid, call);
        scenario.await(() -> !replies.isEmpty());
        return call.procedure().decodeResult(Unpooled.wrappedBuffer(replies.remove()));
    }

    void close() {
        connection.abandon(true);
    }
}
