package org.ftnfs.check.client;

import java.io.IOException;
import java.net.BindException;
import java.net.InetSocketAddress;
import java.nio.channels.CompletionHandler;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import org.dcache.oncrpc4j.rpc.IoStrategy;
import org.dcache.oncrpc4j.rpc.OncRpcClient;
import org.dcache.oncrpc4j.rpc.RpcAuthTypeUnix;
import org.dcache.oncrpc4j.rpc.RpcMessageType;
import org.dcache.oncrpc4j.rpc.RpcReply;
import org.dcache.oncrpc4j.rpc.RpcTransport;
import org.dcache.oncrpc4j.xdr.Xdr;
import org.dcache.oncrpc4j.xdr.XdrAble;
import org.dcache.oncrpc4j.xdr.XdrDecodingStream;
import org.dcache.oncrpc4j.xdr.XdrEncodingStream;
import org.ftnfs.check.script.Credential;
import org.ftnfs.protocol.rpc.Request;
import org.jspecify.annotations.Nullable;

/** One TCP connection, with any number of calls in flight. */
final class RpcLink implements AutoCloseable {
    private static final int RPC_VERSION = 2;
    private static final int CONNECT_SECONDS = 5;
    private static final int FIRST_RESERVED_PORT = 665;
    private static final int RESERVED_PORT_ATTEMPTS = 4;

    private final OncRpcClient client;
    private final RpcTransport transport;
    private final Set<Reply> pending = ConcurrentHashMap.newKeySet();

    private RpcLink(InetSocketAddress server, int localPort) throws IOException {
        client = OncRpcClient.newBuilder()
                .withTCP()
                .withTcpNoDelay(true)
                .withIoStrategy(IoStrategy.SAME_THREAD)
                .withLocalPort(localPort)
                .withServiceName("check")
                .withConnectTimeout(CONNECT_SECONDS, TimeUnit.SECONDS)
                .build(server);
        transport = client.connect();
    }

    /** Calls from a reserved port if this process can have one, since many exports ask for that. */
    static RpcLink connect(InetSocketAddress server) throws IOException {
        boolean root = "root".equals(System.getProperty("user.name"));
        for (int attempt = 0; root && attempt < RESERVED_PORT_ATTEMPTS; attempt++) {
            try {
                return new RpcLink(server, ThreadLocalRandom.current().nextInt(FIRST_RESERVED_PORT, 1024));
            } catch (BindException e) {
                // Try another port.
            }
        }
        return new RpcLink(server, 0);
    }

    /** Yields the encoded result. The header is written here because oncrpc4j's own calls cannot repeat an xid. */
    CompletableFuture<byte[]> send(int xid, Credential caller, Request request) throws IOException {
        byte[] arguments = request.toByteArray();
        var message = new Xdr(Xdr.INITIAL_XDR_SIZE + arguments.length);
        message.beginEncoding();
        int[] header = {
            xid, RpcMessageType.CALL, RPC_VERSION, request.program(), request.version(), request.procedureNumber()
        };
        message.xdrEncodeIntFixedVector(header, header.length);
        int[] groups = caller.groups().stream().mapToInt(Integer::intValue).toArray();
        new RpcAuthTypeUnix(caller.uid(), caller.gid(), groups, 0, "ftnfs-check").xdrEncode(message);
        message.xdrEncodeOpaque(arguments, arguments.length);
        message.endEncoding();

        var reply = new Reply();
        transport.getReplyQueue().registerKey(xid, transport.getLocalSocketAddress(), reply);
        transport.send(message, reply.result, new CompletionHandler<Integer, CompletableFuture<byte[]>>() {
            @Override
            public void completed(Integer bytesSent, CompletableFuture<byte[]> result) {}

            @Override
            public void failed(Throwable cause, CompletableFuture<byte[]> result) {
                reply.failed(cause, transport);
            }
        });
        return reply.result;
    }

    boolean isOpen() {
        return transport.isOpen();
    }

    @Override
    public void close() throws IOException {
        try {
            client.close();
        } finally {
            pending.forEach(reply -> reply.result.completeExceptionally(new IOException("the connection was closed")));
        }
    }

    /** Takes the result as plain bytes, because oncrpc4j would decode names as UTF-8. */
    private final class Reply implements CompletionHandler<RpcReply, RpcTransport>, XdrAble {
        private final CompletableFuture<byte[]> result = new CompletableFuture<>();

        Reply() {
            pending.add(this);
        }

        @Override
        public void completed(RpcReply reply, RpcTransport source) {
            try {
                reply.getReplyResult(this);
                pending.remove(this);
            } catch (IOException e) {
                failed(e, source);
            }
        }

        @Override
        public void failed(Throwable cause, @Nullable RpcTransport source) {
            result.completeExceptionally(cause);
            pending.remove(this);
        }

        @Override
        public void xdrDecode(XdrDecodingStream stream) {
            var rest = ((Xdr) stream).asBuffer();
            var bytes = new byte[rest.remaining()];
            rest.get(bytes);
            result.complete(bytes);
        }

        @Override
        public void xdrEncode(XdrEncodingStream stream) {
            throw new UnsupportedOperationException("a client sends no replies");
        }
    }
}
