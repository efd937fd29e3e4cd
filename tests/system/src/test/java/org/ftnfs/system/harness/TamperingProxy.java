package org.ftnfs.system.harness;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.io.DataInputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import org.ftnfs.protocol.client.NfsUrl;
import org.ftnfs.protocol.nfs.NfsProcedure;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs4.CompoundReply;
import org.ftnfs.protocol.nfs4.Nfs4;
import org.ftnfs.protocol.nfs4.OpReply;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.rpc.RpcReply;
import org.ftnfs.protocol.xdr.Encodable;

/** Stands before a correct server and changes its results. It expects each message in one fragment. */
public final class TamperingProxy implements AutoCloseable {
    private static final int LAST_FRAGMENT = 0x8000_0000;
    private static final int PROGRAM_OFFSET = 12;
    private static final int VERSION_OFFSET = 16;
    private static final int PROCEDURE_OFFSET = 20;

    private final NfsUrl server;
    private final UnaryOperator<NfsResult> tamper;
    private volatile UnaryOperator<OpReply> tamper4 = UnaryOperator.identity();
    private final ServerSocket listener = new ServerSocket(0, 50, InetAddress.getLoopbackAddress());
    private final ExecutorService threads = Executors.newCachedThreadPool();

    public TamperingProxy(NfsUrl server, UnaryOperator<NfsResult> tamper) throws IOException {
        this.server = server;
        this.tamper = tamper;
        inBackground(this::accept);
    }

    /** From now on, changes the result of each operation of NFSv4. A result that now fails ends its reply. */
    public void tamperWithOperations(UnaryOperator<OpReply> change) {
        tamper4 = change;
    }

    public NfsUrl url() {
        return new NfsUrl(server.host(), server.path(), listener.getLocalPort(), server.mountPort());
    }

    private Void accept() throws IOException {
        while (true) {
            Socket client = listener.accept();
            Socket upstream = new Socket(server.host(), server.nfsPort());
            Map<Integer, Function<ByteBuf, Encodable>> changes = new ConcurrentHashMap<>();
            inBackground(() -> forward(client, upstream, call -> {
                changes.put(call.getInt(0), changeFor(call));
                return call;
            }));
            inBackground(() -> forward(upstream, client, reply -> tamper(changes.remove(reply.getInt(0)), reply)));
        }
    }

    private Function<ByteBuf, Encodable> changeFor(ByteBuf call) {
        int procedure = call.getInt(PROCEDURE_OFFSET);
        if (call.getInt(PROGRAM_OFFSET) != NfsProcedure.PROGRAM || procedure == 0) {
            return result -> out -> out.writeBytes(result);
        }
        return call.getInt(VERSION_OFFSET) == Nfs4.VERSION
                ? result -> tamper(CompoundReply.decode(result))
                : result -> tamper.apply(NfsProcedure.of(procedure).decodeResult(result));
    }

    private CompoundReply tamper(CompoundReply reply) {
        List<OpReply> replies = new ArrayList<>();
        for (OpReply each : reply.replies()) {
            OpReply changed = tamper4.apply(each);
            replies.add(changed);
            if (changed.status() != Status4.OK) {
                break;
            }
        }
        return replies.isEmpty() ? reply : new CompoundReply(reply.tag(), replies);
    }

    private static ByteBuf tamper(Function<ByteBuf, Encodable> change, ByteBuf message) {
        RpcReply reply = RpcReply.decode(message.duplicate());
        if (reply.error() != null) {
            return message;
        }
        ByteBuf changed = Unpooled.buffer();
        RpcReply.encodeSuccessHeader(changed, reply.xid());
        change.apply(reply.result()).encode(changed);
        return changed;
    }

    private static Void forward(Socket from, Socket to, UnaryOperator<ByteBuf> change) throws IOException {
        try (from;
                to) {
            to.setTcpNoDelay(true);
            DataInputStream in = new DataInputStream(from.getInputStream());
            OutputStream out = to.getOutputStream();
            while (true) {
                ByteBuf message = change.apply(Unpooled.wrappedBuffer(in.readNBytes(in.readInt() & ~LAST_FRAGMENT)));
                out.write(ByteBufUtil.getBytes(
                        Unpooled.wrappedBuffer(Unpooled.copyInt(LAST_FRAGMENT | message.readableBytes()), message)));
            }
        }
    }

    @SuppressWarnings("FutureReturnValueIgnored") // Each loop ends by an exception, when its socket closes.
    private void inBackground(Callable<Void> loop) {
        threads.submit(loop);
    }

    @Override
    public void close() throws IOException {
        listener.close();
        threads.shutdown();
    }
}
