package org.ftnfs.simulation;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.util.NetUtil;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.ArrayDeque;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rpc.Request;
import org.ftnfs.protocol.rpc.RpcCall;
import org.ftnfs.protocol.rpc.RpcException;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Xdr;

/** One connection, by default to a scenario's first primary, for tests that choose each xid. */
final class RawClient {
    private final Scenario scenario;
    private final Connection connection;
    private final ArrayDeque<byte[]> replies = new ArrayDeque<>();

    private String machineName = "ftnfs";
    private int stamp;

    RawClient(Scenario scenario, int port) {
        this(scenario, scenario.primary, port);
    }

    RawClient(Scenario scenario, Machine server, int port) {
        this.scenario = scenario;
        InetSocketAddress address = new InetSocketAddress(InetAddress.getLoopbackAddress(), port);
        connection = new Connection(server.process, address, (xid, reply) -> replies.add(reply), () -> {});
    }

    /** Sets the parts of AUTH_SYS that say who sends. */
    RawClient as(String newMachineName, int newStamp) {
        machineName = newMachineName;
        stamp = newStamp;
        return this;
    }

    void send(int xid, Request request) {
        ByteBuf body = Unpooled.buffer().writeInt(stamp);
        Xdr.writeBytes(body, Bytes.of(machineName));
        // Root's uid and gid, and no other groups.
        body.writeZero(3 * Integer.BYTES);
        ByteBuf record = Unpooled.buffer().writeInt(xid).writeInt(0).writeInt(2);
        record.writeInt(request.program()).writeInt(request.version()).writeInt(request.procedureNumber());
        record.writeInt(Credentials.AUTH_SYS).writeInt(body.readableBytes()).writeBytes(body);
        Credentials.NONE.encode(record);
        request.encode(record);
        try {
            connection.send(RpcCall.decode(record));
        } catch (RpcException e) {
            throw new AssertionError(e);
        }
    }

    NfsResult call(int xid, NfsCall call) {
        return call.procedure().decodeResult(exchange(xid, call));
    }

    ByteBuf exchange(int xid, Request request) {
        send(xid, request);
        scenario.await(() -> !replies.isEmpty());
        return Unpooled.wrappedBuffer(replies.remove());
    }

    void setCalledAddress(String address) {
        connection.called = new InetSocketAddress(NetUtil.createInetAddressFromIpAddressString(address), 2049);
    }

    void close() {
        connection.abandon(true);
    }
}
