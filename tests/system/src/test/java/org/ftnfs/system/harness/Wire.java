package org.ftnfs.system.harness;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.io.DataInputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.net.SocketException;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.security.cert.X509Certificate;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLSocket;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rpc.Request;
import org.ftnfs.protocol.rpc.RpcCall;
import org.ftnfs.protocol.rpc.RpcReply;

/** A bare connection, for tests that choose every byte and never reconnect. */
public final class Wire implements AutoCloseable {
    public static final int LAST_FRAGMENT = 0x8000_0000;

    /** This is a NULL call with the flavor AUTH_TLS. */
    private static final byte[] TLS_PROBE =
            Unpooled.copyInt(0, 0, 2, 100_003, 3, 0, 7, 0, 0, 0).array();

    private Socket socket = new Socket();
    private DataInputStream in;

    public Wire(Service service) throws IOException {
        this(service, service.address().getAddress());
    }

    public Wire(Service service, InetAddress source) throws IOException {
        socket.bind(new InetSocketAddress(source, 0));
        socket.connect(service.address());
        socket.setTcpNoDelay(true);
        socket.setSoTimeout((int) Wait.PATIENCE.toMillis());
        in = new DataInputStream(socket.getInputStream());
    }

    /** Asks for TLS, and tells whether the server has agreed. */
    public boolean askForTls() throws IOException {
        sendRecord(TLS_PROBE);
        return new String(receiveRecord(), StandardCharsets.ISO_8859_1).contains("STARTTLS");
    }

    /** Puts the connection under TLS, and gives the server's certificate. */
    public X509Certificate startTls(SSLContext context) throws IOException {
        assertThat(askForTls()).as("the server offers TLS").isTrue();
        SSLSocket secure = (SSLSocket) context.getSocketFactory().createSocket(socket, null, socket.getPort(), true);
        socket = secure;
        in = new DataInputStream(secure.getInputStream());
        secure.startHandshake();
        return (X509Certificate) secure.getSession().getPeerCertificates()[0];
    }

    /** Sends that many KeyUpdates under TLS, and reads none of their answers. */
    public void askForNewKeys(int times) throws IOException {
        for (int i = 0; i < times; i++) {
            ((SSLSocket) socket).startHandshake();
        }
    }

    /** A call from root, without a record mark. */
    public static byte[] encode(int xid, Request request) {
        ByteBuf out = Unpooled.buffer();
        RpcCall.encodeHeader(out, xid, Credentials.ROOT, request);
        return ByteBufUtil.getBytes(out.writeBytes(request.toByteArray()));
    }

    public void send(int xid, Request request) throws IOException {
        sendRecord(encode(xid, request));
    }

    public void sendRecord(byte[] record) throws IOException {
        sendFragment(record, 0, record.length, true);
    }

    public void sendFragment(byte[] record, int offset, int length, boolean last) throws IOException {
        ByteBuffer fragment = ByteBuffer.allocate(Integer.BYTES + length);
        sendBytes(fragment.putInt(length | (last ? LAST_FRAGMENT : 0))
                .put(record, offset, length)
                .array());
    }

    public void sendBytes(byte[] bytes) throws IOException {
        socket.getOutputStream().write(bytes);
    }

    public RpcReply receive() throws IOException {
        return RpcReply.decode(Unpooled.wrappedBuffer(receiveRecord()));
    }

    /** Asserts that the reply is one fragment of whole words, as some clients require. */
    public byte[] receiveRecord() throws IOException {
        int mark = in.readInt();
        assertThat(mark & LAST_FRAGMENT).as("a reply is one fragment").isNotZero();
        byte[] record = new byte[mark & ~LAST_FRAGMENT];
        assertThat(record.length % Integer.BYTES).as("a reply is padded").isZero();
        in.readFully(record);
        return record;
    }

    /** Asserts that the next reply is this call's. */
    public RpcReply exchange(int xid, Request request) throws IOException {
        send(xid, request);
        RpcReply reply = receive();
        assertThat(reply.xid()).isEqualTo(xid);
        return reply;
    }

    public NfsResult call(int xid, NfsCall call) throws IOException {
        RpcReply reply = exchange(xid, call);
        assertThat(reply.error()).isNull();
        return call.procedure().decodeResult(reply.result());
    }

    public boolean hasReply() throws IOException {
        return in.available() > 0;
    }

    /** Blocks until the server sends something or ends the connection. */
    public boolean endsWithoutReply() throws IOException {
        try {
            return in.read() < 0;
        } catch (SocketException reset) {
            return true;
        }
    }

    /** Blocks like {@link #endsWithoutReply}, but an orderly close does not count. */
    public boolean isReset() throws IOException {
        try {
            in.read();
            return false;
        } catch (SocketException reset) {
            return true;
        }
    }

    @Override
    public void close() throws IOException {
        socket.close();
    }
}
