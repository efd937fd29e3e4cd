package org.ftnfs.protocol.rpc;

import io.netty.buffer.Unpooled;
import io.netty.util.ReferenceCountUtil;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;
import org.apiguardian.api.API;
import org.ftnfs.protocol.xdr.Encodable;

/** A connection without a socket. It keeps what its handler answers, until the owner removes it from the lists. */
@API(status = API.Status.INTERNAL)
public final class MemoryConnection implements RpcConnection {
    private static final int SERVER_PORT = 2049;

    /** The encoded result of the call that had this xid. */
    @SuppressWarnings("ArrayRecordComponent")
    public record Reply(int xid, byte[] result) {}

    private final InetSocketAddress client;
    private final List<Reply> replies = new ArrayList<>();
    private final List<RpcCall> calls = new ArrayList<>();
    private final List<String> refusals = new ArrayList<>();

    public MemoryConnection(InetSocketAddress client) {
        this.client = client;
    }

    public List<Reply> replies() {
        return replies;
    }

    /** Gives the calls that the server has sent. They need no release. */
    public List<RpcCall> calls() {
        return calls;
    }

    /** Describes each rejected call, each dropped call and each reset. */
    public List<String> refusals() {
        return refusals;
    }

    @Override
    public InetSocketAddress remoteAddress() {
        return client;
    }

    @Override
    public InetSocketAddress localAddress() {
        return new InetSocketAddress(InetAddress.getLoopbackAddress(), SERVER_PORT);
    }

    @Override
    public void reply(RpcCall call, Encodable result) {
        replies.add(new Reply(call.xid(), result.toByteArray()));
        ReferenceCountUtil.release(result.bulk());
        call.release();
    }

    @Override
    public void reject(RpcCall call, RpcError error) {
        refusals.add("rejected with " + error);
        call.release();
    }

    @Override
    public void drop(RpcCall call) {
        refusals.add("dropped");
        call.release();
    }

    @Override
    public void call(int xid, Encodable credentials, Request request) {
        calls.add(RpcCall.of(xid, Credentials.decode(Unpooled.wrappedBuffer(credentials.toByteArray())), request));
    }

    @Override
    public void reset() {
        refusals.add("reset");
    }
}
