package org.ftnfs.server.memory;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.net.InetSocketAddress;
import org.apiguardian.api.API;
import org.ftnfs.protocol.mount.MountCall;
import org.ftnfs.protocol.mount.MountProcedure;
import org.ftnfs.protocol.mount.MountResult;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rpc.MemoryConnection;
import org.ftnfs.protocol.rpc.Request;
import org.ftnfs.protocol.rpc.RpcCall;
import org.ftnfs.protocol.rpc.RpcHandler;
import org.ftnfs.protocol.xdr.Bytes;

/** A client of a {@link MemoryServer}. After a restart of the server it connects again, from the same address. */
@API(status = API.Status.INTERNAL)
public final class MemoryClient implements AutoCloseable {
    private final MemoryServer server;
    private MemoryConnection connection;
    private RpcHandler handler;
    private int lastXid;

    MemoryClient(MemoryServer server, InetSocketAddress address) {
        this.server = server;
        // The reply cache takes an equal call with an equal xid from another port for a resend.
        lastXid = address.getPort() << 16;
        connection = new MemoryConnection(address);
        handler = server.volume().handler();
        handler.onOpen(connection);
    }

    /** Mounts the volume's root as the superuser. */
    public FileHandle mount() {
        ByteBuf reply = exchange(Credentials.ROOT, new MountCall(MountProcedure.MNT, Bytes.of("/")));
        return ((MountResult.Mounted) MountProcedure.MNT.decodeResult(reply)).handle();
    }

    /** Calls as the superuser. */
    public NfsResult call(NfsCall call) {
        return call(Credentials.ROOT, call);
    }

    public NfsResult call(Credentials caller, NfsCall call) {
        return call.procedure().decodeResult(exchange(caller, call));
    }

    /** Makes a call of any program under a new xid, and returns the encoded result. */
    public ByteBuf exchange(Credentials caller, Request request) {
        return exchange(++lastXid, caller, request);
    }

    /** Runs the server until the call is answered, and fails unless the answer is exactly one reply. */
    public ByteBuf exchange(int xid, Credentials caller, Request request) {
        send(xid, caller, request);
        server.runUntil(() -> repliesTo(xid) > 0 || !connection.refusals().isEmpty());
        if (repliesTo(xid) != 1 || !connection.refusals().isEmpty()) {
            throw new IllegalStateException(
                    request + " got " + repliesTo(xid) + " replies and the refusals " + connection.refusals());
        }
        MemoryConnection.Reply reply = connection.replies().stream()
                .filter(each -> each.xid() == xid)
                .findAny()
                .orElseThrow();
        connection.replies().remove(reply);
        return Unpooled.wrappedBuffer(reply.result());
    }

    /** Hands the call to the server, but runs none of its tasks. The answer appears in {@link #connection}. */
    public void send(int xid, Credentials caller, Request request) {
        if (!handler.equals(server.volume().handler())) {
            connection = new MemoryConnection(connection.remoteAddress());
            handler = server.volume().handler();
            handler.onOpen(connection);
        }
        handler.onCall(connection, RpcCall.of(xid, caller, request));
    }

    public MemoryConnection connection() {
        return connection;
    }

    @Override
    public void close() {
        if (handler.equals(server.volume().handler())) {
            handler.onClose(connection);
        }
    }

    private long repliesTo(int xid) {
        return connection.replies().stream().filter(each -> each.xid() == xid).count();
    }
}
