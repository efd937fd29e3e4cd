package org.ftnfs.drill;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.io.DataInputStream;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.net.BindException;
import java.net.InetSocketAddress;
import java.net.Proxy;
import java.net.Socket;
import java.time.Duration;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rpc.Request;
import org.ftnfs.protocol.rpc.RpcCall;
import org.ftnfs.protocol.rpc.RpcLimits;
import org.ftnfs.protocol.rpc.RpcReply;
import org.jspecify.annotations.Nullable;

/**
 * A connection that takes a failover as Linux does, so that the drill measures the server and not a short timeout: it
 * waits out silence, reconnects from the same port, and resends. It does not add Linux's 3 s after a refusal.
 */
final class HardMount implements AutoCloseable {
    private static final int LAST_FRAGMENT = 0x8000_0000;
    private static final int SILENCE_MS = 20_000;
    private static final int RECONNECT_PAUSE_MS = 10;
    private static final int RESERVED_PORT_TRIES = 20;

    private final InetSocketAddress server;
    private final Duration patience;
    private final ByteBuf out = Unpooled.buffer();
    private volatile @Nullable Socket socket;
    private volatile boolean closed;
    private int localPort;
    private int xid = ThreadLocalRandom.current().nextInt();
    private boolean resent;

    HardMount(InetSocketAddress server, Duration patience) {
        this.server = server;
        this.patience = patience;
    }

    /** Returns the encoded result. */
    ByteBuf call(Request request) throws IOException {
        RpcCall.encodeHeader(out.clear().writeInt(0), ++xid, Credentials.ROOT, request);
        out.writeBytes(request.toByteArray());
        out.setInt(0, LAST_FRAGMENT | (out.readableBytes() - Integer.BYTES));
        RpcReply reply = RpcReply.decode(exchangeUntilAnswered());
        if (reply.xid() != xid || reply.error() != null) {
            throw new IOException("the server gave " + (reply.xid() != xid ? "another call's reply" : reply.error()));
        }
        return reply.result();
    }

    /** Whether the last call may have reached a server more than once. */
    boolean wasResent() {
        return resent;
    }

    private ByteBuf exchangeUntilAnswered() throws IOException {
        long startNs = System.nanoTime();
        for (resent = false; !closed; resent = true) {
            boolean wasConnected = socket != null;
            try {
                return exchange(connection());
            } catch (IOException e) {
                disconnect();
                if (System.nanoTime() - startNs > patience.toNanos()) {
                    throw new IOException("no answer from the service address (" + e.getMessage() + ")", e);
                }
                LockSupport.parkNanos(wasConnected ? 0 : TimeUnit.MILLISECONDS.toNanos(RECONNECT_PAUSE_MS));
            }
        }
        throw new InterruptedIOException("the drill has ended");
    }

    private ByteBuf exchange(Socket open) throws IOException {
        out.getBytes(0, open.getOutputStream(), out.readableBytes());
        var in = new DataInputStream(open.getInputStream());
        ByteBuf record = Unpooled.buffer();
        for (int mark = 0; (mark & LAST_FRAGMENT) == 0; ) {
            mark = in.readInt();
            int length = mark & ~LAST_FRAGMENT;
            if (length > RpcLimits.MAX_RECORD_BYTES - record.readableBytes()) {
                throw new IOException("what answers is not an NFS server");
            }
            in.readFully(record.ensureWritable(length).array(), record.writerIndex(), length);
            record.writerIndex(record.writerIndex() + length);
        }
        return record;
    }

    private Socket connection() throws IOException {
        Socket open = socket;
        if (open == null) {
            open = new Socket(Proxy.NO_PROXY);
            socket = open;
            int timeoutMs = (int) Math.min(SILENCE_MS, Math.max(1, patience.toMillis()));
            open.setTcpNoDelay(true);
            open.setSoLinger(true, 0);
            open.setSoTimeout(timeoutMs);
            bind(open);
            open.connect(server, timeoutMs);
        }
        return open;
    }

    /** Takes the port used before, or else a reserved one if it may, because exports ask for that by default. */
    private void bind(Socket unbound) throws IOException {
        boolean bound = localPort != 0 && tryBind(unbound, localPort);
        for (int i = 0; i < RESERVED_PORT_TRIES && !bound; i++) {
            bound = tryBind(unbound, ThreadLocalRandom.current().nextInt(665, 1024));
        }
        if (!bound) {
            unbound.bind(null);
        }
        localPort = unbound.getLocalPort();
    }

    private static boolean tryBind(Socket unbound, int port) throws IOException {
        try {
            unbound.bind(new InetSocketAddress(port));
            return true;
        } catch (BindException e) {
            return false;
        }
    }

    private void disconnect() throws IOException {
        Socket open = socket;
        socket = null;
        if (open != null) {
            open.close();
        }
    }

    /** May be called from another thread, to end a call. */
    @Override
    public void close() throws IOException {
        closed = true;
        disconnect();
    }
}
