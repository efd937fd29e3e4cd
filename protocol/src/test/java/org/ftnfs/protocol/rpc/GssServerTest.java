package org.ftnfs.protocol.rpc;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.channel.EventLoop;
import java.io.DataInputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import org.ftnfs.protocol.Transport;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.testsupport.GssCaller;
import org.ftnfs.testsupport.GssCaller.Header;
import org.ietf.jgss.GSSException;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** RPCSEC_GSS on a real socket, with a toy mechanism. The handler sends back the caller and the arguments. */
class GssServerTest implements RpcHandler {
    private static final int PROGRAM = 77;
    private static final byte[] ARGUMENTS = "confidential".getBytes(UTF_8);

    private final EventLoop loop = Transport.newLoop("gss-test", true).next();
    private final AtomicLong nowNanos = new AtomicLong();
    private final Queue<Runnable> heldHandshakes = new ConcurrentLinkedQueue<>();
    private final Queue<String> refusals = new ConcurrentLinkedQueue<>();
    private final Queue<Credentials> callers = new ConcurrentLinkedQueue<>();
    private final Queue<Integer> lostXids = new ConcurrentLinkedQueue<>();
    private final List<Socket> sockets = new ArrayList<>();
    private volatile boolean holdsHandshakes;
    private InetSocketAddress address;
    private Socket socket;
    private GssCaller ann;

    @BeforeEach
    void start() throws Exception {
        var security = new RpcSecurity(
                loop,
                step -> {
                    if (holdsHandshakes) {
                        heldHandshakes.add(step);
                    } else {
                        step.run();
                    }
                },
                (client, reason) -> refusals.add(reason));
        security.offerKerberos(FakeKeys::accept, 1000, nowNanos::get);
        address = new RpcServer(loop, RpcLimits.DEFAULT, this, security)
                .bind(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), false)
                .join();
        connect();
        ann = contextOf("ann@TEST");
    }

    @AfterEach
    void stop() throws IOException {
        for (Socket each : sockets) {
            each.close();
        }
        loop.parent().shutdownGracefully(0, 1, TimeUnit.SECONDS).awaitUninterruptibly();
    }

    @Override
    public void onCall(RpcConnection connection, RpcCall call) {
        callers.add(call.credentials());
        connection.reply(call, Encodable.raw(ByteBufUtil.getBytes(call.arguments())));
    }

    @Override
    public void onContextLost(RpcConnection connection, RpcCall call) {
        lostXids.add(call.xid());
    }

    @ParameterizedTest
    @CsvSource({"1, KRB5, true", "2, KRB5I, true", "3, KRB5P, false"})
    void theHandlerSeesThePrincipalAndPlainArgumentsOnAnyConnection(int service, SecurityFlavor flavor, boolean isClear)
            throws Exception {
        connect();
        Header header = header(1, service);
        byte[] reply = exchange(ann.call(header, ARGUMENTS));

        assertThat(ByteBufUtil.getBytes(ann.result(header, reply))).isEqualTo(ARGUMENTS);
        assertThat(new String(reply, UTF_8).contains("confidential")).isEqualTo(isClear);
        assertThat(callers).containsExactly(Credentials.kerberos(flavor, "ann@TEST"));
    }

    @Test
    void aBadTokenGetsAGssStatusAndOneReason() {
        assertThatThrownBy(() -> contextOf("mallory")).hasMessageContaining("status 90000");
        assertThat(refusals).singleElement().asString().contains("ticket is not valid");
    }

    @ParameterizedTest
    @ValueSource(ints = {2, 3})
    void alteredHeadersAndArgumentsNeverReachTheHandler(int service) throws Exception {
        byte[] otherProcedure = ann.call(header(1, service), ARGUMENTS);
        otherProcedure[23]++;
        assertThat(errorOf(otherProcedure)).isEqualTo(RpcError.GSS_CREDPROBLEM);
        byte[] otherArguments = ann.call(header(2, service), ARGUMENTS);
        otherArguments[otherArguments.length - 12]++;
        assertThat(errorOf(otherArguments)).isEqualTo(RpcError.GARBAGE_ARGS);
        assertThat(errorOf(ann.call(header(3, service), 2, ARGUMENTS))).isEqualTo(RpcError.GARBAGE_ARGS);
        assertThat(errorOf(ann.call(header(4, 9), ARGUMENTS))).isEqualTo(RpcError.AUTH_BADCRED);
        assertThat(callers).isEmpty();
        assertThat(lostXids).isEmpty();
    }

    @ParameterizedTest
    @ValueSource(ints = {10_000, 10_000 - SequenceWindow.SIZE})
    void aReplayedOrStaleNumberEndsTheConnectionButNotTheContext(int sequence) throws Exception {
        assertThat(errorOf(ann.call(header(10_000, 1), ARGUMENTS))).isNull();
        assertThatThrownBy(() -> exchange(ann.call(header(sequence, 1), ARGUMENTS)))
                .isInstanceOf(java.net.SocketException.class);
        assertThat(callers).hasSize(1);
        connect();
        assertThat(errorOf(ann.call(header(9_999, 1), ARGUMENTS))).isNull();
    }

    @Test
    void aContextEndsWhenItIsDestroyedOldOrOutOfNumbers() throws Exception {
        Header destroy = new Header(1, PROGRAM, 1, 0, GssCaller.DESTROY, 1, GssCaller.PRIVACY);
        assertThat(ann.result(destroy, exchange(ann.call(destroy, new byte[0]))).isReadable())
                .isFalse();
        assertThat(errorOf(ann.call(header(2, 1), ARGUMENTS))).isEqualTo(RpcError.GSS_CREDPROBLEM);
        assertThat(errorOf(contextOf("ann@TEST").call(header(Integer.MIN_VALUE, 1), ARGUMENTS)))
                .isEqualTo(RpcError.GSS_CTXPROBLEM);
        GssCaller old = contextOf("ann@TEST");
        nowNanos.addAndGet(GssContexts.LIFETIME.toNanos());
        assertThat(errorOf(old.call(header(3, 1), ARGUMENTS))).isEqualTo(RpcError.GSS_CTXPROBLEM);
        assertThat(lostXids).containsExactly(2, Integer.MIN_VALUE, 3);
        assertThat(callers).isEmpty();
    }

    @Test
    void aUserWhoMakesTooManyContextsLosesOnlyItsOwn() throws Exception {
        GssCaller first = contextOf("bob@TEST");
        for (int i = 0; i < GssContexts.MAX_PER_USER_AND_HOST; i++) {
            contextOf("bob@TEST");
        }
        assertThat(errorOf(first.call(header(1, 1), ARGUMENTS))).isEqualTo(RpcError.GSS_CREDPROBLEM);
        assertThat(errorOf(ann.call(header(1, 1), ARGUMENTS))).isNull();
    }

    @Test
    void aFloodOfHandshakesIsBoundedAndHoldsUpNoCall() throws Exception {
        holdsHandshakes = true;
        for (int connection = 0; connection < 2; connection++) {
            connect();
            ByteBuf flood = Unpooled.buffer();
            for (int i = 0; i < 200; i++) {
                flood.writeBytes(framed(GssCaller.init(PROGRAM, 1, ARGUMENTS)));
            }
            socket.getOutputStream().write(ByteBufUtil.getBytes(flood));
        }
        await().until(() -> !refusals.isEmpty());
        connect();

        assertThat(errorOf(ann.call(header(1, 1), ARGUMENTS))).isNull();
        assertThat(heldHandshakes).hasSize(HandshakeQueue.MAX_PER_HOST);
        assertThat(refusals.element()).contains("faster than they can be made");
    }

    @Test
    void aServerWithoutACertificateRefusesTlsAndSaysWhy() throws IOException {
        byte[] probe = Unpooled.copyInt(1, 0, 2, PROGRAM, 1, 0, TlsStage.AUTH_TLS, 0, 0, 0)
                .array();
        assertThat(errorOf(probe)).isEqualTo(RpcError.AUTH_BADCRED);
        assertThat(refusals).singleElement().asString().contains("--tls-cert");
    }

    private static Header header(int sequence, int service) {
        return new Header(sequence, PROGRAM, 1, 1, GssCaller.DATA, sequence, service);
    }

    private void connect() throws IOException {
        socket = new Socket(address.getAddress(), address.getPort());
        sockets.add(socket);
        socket.setSoTimeout(30_000);
    }

    private GssCaller contextOf(String principal) throws IOException, GSSException {
        FakeKeys keys = new FakeKeys(principal);
        return new GssCaller(keys, exchange(GssCaller.init(PROGRAM, 1, keys.token())));
    }

    private RpcError errorOf(byte[] call) throws IOException {
        return RpcReply.decode(Unpooled.wrappedBuffer(exchange(call))).error();
    }

    private static byte[] framed(byte[] record) {
        return ByteBufUtil.getBytes(Unpooled.buffer()
                .writeInt(record.length | RecordReader.LAST_FRAGMENT)
                .writeBytes(record));
    }

    private byte[] exchange(byte[] call) throws IOException {
        socket.getOutputStream().write(framed(call));
        var in = new DataInputStream(socket.getInputStream());
        return in.readNBytes(in.readInt() & ~RecordReader.LAST_FRAGMENT);
    }
}
