package org.ftnfs.server.redirect;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.nio.ByteBuffer;
import java.util.concurrent.CompletableFuture;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rpc.Request;
import org.ftnfs.protocol.rpc.RpcClient;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.protocol.xdr.Xdr;
import org.ftnfs.protocol.xdr.XdrException;
import org.ftnfs.replication.net.Secret;
import org.jspecify.annotations.Nullable;

/** The private RPC program by which a redirector finds the primary and tells it whose calls a connection carries. */
final class Introduction {
    static final int PROGRAM = 0x2046_544e;
    static final int VERSION = 1;
    static final int HELLO = 1;
    static final int INTRODUCE = 2;
    static final int NONCE_BYTES = 32;

    private static final int MAX_ADDRESS_BYTES = 16;
    private static final int MAX_PORT = 0xffff;

    private Introduction() {}

    /** The result of HELLO. */
    record Hello(boolean serving, Bytes nonce) implements Encodable {
        @Override
        public void encode(ByteBuf out) {
            Xdr.writeBoolean(out, serving);
            Xdr.writeBytes(out, nonce);
        }

        static Hello decode(ByteBuf in) {
            return new Hello(Xdr.readBoolean(in), Xdr.readBytes(in, NONCE_BYTES));
        }
    }

    static CompletableFuture<Hello> hello(RpcClient node) {
        return node.call(
                node.nextXid(), Credentials.NONE, Request.raw(PROGRAM, VERSION, HELLO, out -> {}), Hello::decode);
    }

    /** Completes once the node takes further calls on this connection as the client's. */
    static CompletableFuture<RpcClient> introduce(RpcClient node, Secret secret, InetSocketAddress client) {
        return hello(node).thenCompose(hello -> {
            byte[] address = client.getAddress().getAddress();
            byte[] proof = secret.prove(claim(hello.nonce, address, client.getPort()));
            Request request = Request.raw(PROGRAM, VERSION, INTRODUCE, out -> {
                Xdr.writeBytes(out, Bytes.wrap(address));
                Xdr.writeBytes(out.writeInt(client.getPort()), Bytes.wrap(proof));
            });
            return node.call(node.nextXid(), Credentials.NONE, request, done -> node);
        });
    }

    /**
     * Gives the client that the arguments of INTRODUCE name, or null unless they are well formed and prove the secret.
     */
    static @Nullable InetSocketAddress verify(ByteBuf arguments, Secret secret, Bytes nonce) {
        try {
            byte[] address = ByteBufUtil.getBytes(Xdr.readSlice(arguments, MAX_ADDRESS_BYTES));
            int port = Xdr.readInt(arguments);
            byte[] proof = ByteBufUtil.getBytes(Xdr.readSlice(arguments, Secret.MAX_PROOF_BYTES));
            boolean valid = port >= 0 && port <= MAX_PORT && secret.accepts(proof, claim(nonce, address, port));
            return valid ? new InetSocketAddress(InetAddress.getByAddress(address), port) : null;
        } catch (XdrException | UnknownHostException e) {
            return null;
        }
    }

    private static byte[][] claim(Bytes nonce, byte[] address, int port) {
        byte[] portBytes = ByteBuffer.allocate(Integer.BYTES).putInt(port).array();
        return new byte[][] {"ftnfs redirect".getBytes(US_ASCII), nonce.toByteArray(), address, portBytes};
    }
}
