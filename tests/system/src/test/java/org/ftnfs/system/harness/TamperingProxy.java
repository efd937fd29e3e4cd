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
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.function.UnaryOperator;
import org.ftnfs.protocol.client.NfsUrl;
import org.ftnfs.protocol.nfs.NfsProcedure;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.rpc.RpcReply;

/** Stands before a correct server and changes its results. It expects each message in one fragment. */
public final class TamperingProxy implements AutoCloseable {
    private static final int LAST_FRAGMENT = 0x8000_0000;
    private static final int PROCEDURE_OFFSET = 20;

    private final NfsUrl server;
    private final UnaryOperator<NfsResult> tamper;
    private final ServerSocket listener = new ServerSocket(0, 50, InetAddress.getLoopbackAddress());
    private final ExecutorService threads = Executors.newCachedThreadPool();

    public TamperingProxy(NfsUrl server, UnaryOperator<NfsResult> tamper) throws IOException {
        this.server = server;
        this.tamper = tamper;
        inBackground(this::accept);
    }

    public NfsUrl url() {
        return new NfsUrl(server.host(), server.path(), listener.getLocalPort(), server.mountPort());
    }

    private Void accept() throws IOException {
        while (true) {
            Socket client = listener.accept();
            Socket upstream = new Socket(server.host(), server.nfsPort());
            Map<Integer, NfsProcedure> procedures = new ConcurrentHashMap<>();
            inBackground(() -> forward(client, upstream, call -> {
                procedures.put(call.getInt(0), NfsProcedure.of(call.getInt(PROCEDURE_OFFSET)));
                return call;
            }));
            inBackground(() -> forward(upstream, client, reply -> tamper(procedures.remove(reply.getInt(0)), reply)));
        }
    }

    private ByteBuf tamper(NfsProcedure procedure, ByteBuf message) {
        RpcReply reply = RpcReply.decode(message.duplicate());
        if (reply.error() != null) {
            return message;
        }
        ByteBuf changed = Unpooled.buffer();
        RpcReply.encodeSuccessHeader(changed, reply.xid());
        tamper.apply(procedure.decodeResult(reply.result())).encode(changed);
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
