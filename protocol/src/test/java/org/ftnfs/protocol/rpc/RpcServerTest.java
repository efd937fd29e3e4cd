package org.ftnfs.protocol.rpc;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.channel.EventLoopGroup;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.net.SocketException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.ftnfs.protocol.Transport;
import org.ftnfs.protocol.client.BlockingRpc;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.protocol.xdr.Xdr;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@Timeout(60)
class RpcServerTest {
    private static final int ECHO = 0;
    private static final int HOLD = 1;
    private static final int MEGABYTE = 2;
    private static final int REFUSE = 3;
    private static final int THROW = 4;
    private static final int HOLD_LARGE = 5;
    private static final int SLOW = 6;
    private static final int CROWD = 60;
    private static final InetSocketAddress ANY_PORT = new InetSocketAddress(InetAddress.getLoopbackAddress(), 0);

    private record Held(RpcConnection connection, RpcCall call) {}

    private record Bulk(ByteBuf bulk) implements Encodable {
        @Override
        public void encodeHead(ByteBuf out) {}

        @Override
        public void encode(ByteBuf out) {
            Xdr.writePadded(out, bulk);
        }
    }

    private final EventLoopGroup group = Transport.newServingLoop("test", () -> true);
    private final BlockingQueue<Held> held = new LinkedBlockingQueue<>();
    private final Set<InetSocketAddress> open = ConcurrentHashMap.newKeySet();
    private final List<Throwable> failures = new CopyOnWriteArrayList<>();
    private final AtomicInteger megabytes = new AtomicInteger();
    private final AtomicInteger slowCalls = new AtomicInteger();
    private final List<Socket> sockets = new ArrayList<>();
    private RpcServer server;
    private InetSocketAddress address;

    @AfterEach
    void stop() throws IOException {
        for (Socket socket : sockets) {
            socket.close();
        }
        group.shutdownGracefully(0, 1, TimeUnit.SECONDS).syncUninterruptibly();
    }

    @Test
    void echoesBodiesOfEverySize() throws IOException {
        start(RpcLimits.DEFAULT);
        Random random = new Random(1);
        for (int size : new int[] {0, 4, 1020, 4096, 70_000, 1 << 20}) {
            byte[] body = new byte[size];
            random.nextBytes(body);
            assertThat(echo(body)).isEqualTo(body);
        }
    }

    @Test
    void reassemblesHundredsOfFragmentsAndRepliesInOne() throws IOException {
        start(RpcLimits.DEFAULT);
        Socket socket = connect();
        byte[] body = new byte[1 << 20];
        new Random(1).nextBytes(body);
        ByteBuf record = record(7, ECHO, Credentials.ROOT).writeBytes(body);
        ByteBuf stream = Unpooled.buffer();
        while (record.readableBytes() > 2000) {
            stream.writeInt(2000).writeBytes(record, 2000);
        }
        socket.getOutputStream().write(ByteBufUtil.getBytes(stream));
        send(socket, record);
        assertThat(ByteBufUtil.getBytes(receive(socket).result())).isEqualTo(body);
    }

    @Test
    void answersBadHeadersOnceAndCarriesOn() throws IOException {
        start(RpcLimits.DEFAULT);
        Socket socket = connect();
        Integer[] sixteen = IntStream.range(0, 16).boxed().toArray(Integer[]::new);
        Integer[] seventeen = IntStream.range(0, 17).boxed().toArray(Integer[]::new);
        send(socket, record(1, ECHO, Credentials.NONE).setInt(8, 3));
        send(socket, record(2, ECHO, Credentials.sys(1, 2, seventeen)));
        send(socket, record(3, ECHO, Credentials.NONE).setInt(24, 6));
        send(socket, record(4, ECHO, Credentials.NONE).setInt(36, 401));
        send(socket, record(5, REFUSE, Credentials.NONE));
        send(socket, record(6, HOLD, Credentials.sys(1, 2, sixteen)));
        for (RpcError error : List.of(
                RpcError.RPC_MISMATCH,
                RpcError.AUTH_BADCRED,
                RpcError.AUTH_BADCRED,
                RpcError.AUTH_BADVERF,
                RpcError.programMismatch(3, 3))) {
            assertThat(receive(socket).error()).isEqualTo(error);
        }
        await().until(() -> held.size() == 1);
        assertThat(held.remove().call.credentials()).isEqualTo(Credentials.sys(1, 2, sixteen));
    }

    @Test
    void errorRepliesAreLaidOutAsInTheRfc() {
        ByteBuf out = Unpooled.buffer();
        RpcReply.encodeError(out, 9, RpcError.programMismatch(3, 4));
        assertThat(ByteBufUtil.hexDump(out))
                .isEqualTo("000000090000000100000000" + "0000000000000000" + "000000020000000300000004");
        RpcReply.encodeError(out.clear(), 9, RpcError.RPC_MISMATCH);
        assertThat(ByteBufUtil.hexDump(out)).isEqualTo("000000090000000100000001" + "000000000000000200000002");
    }

    @ParameterizedTest
    @ValueSource(strings = {"ffffffff", "00101001", "80000000", "800000080000000100000001"})
    void resetsAStreamThatIsTooLongOrNotACall(String hex) throws IOException {
        start(RpcLimits.DEFAULT);
        Socket socket = connect();
        socket.getOutputStream().write(HexFormat.of().parseHex(hex));
        assertReset(socket);
        assertThat(failures).isEmpty();
    }

    @Test
    void repliesMayComeLateOutOfOrderOrNever() throws Exception {
        start(RpcLimits.DEFAULT);
        Socket socket = connect();
        for (int xid = 1; xid <= 3; xid++) {
            send(socket, record(xid, HOLD, Credentials.NONE));
        }
        Held first = held.take();
        Held second = held.take();
        Held third = held.take();
        group.execute(() -> second.connection.drop(second.call));
        answer(third);
        answer(first);
        assertThat(List.of(receive(socket).xid(), receive(socket).xid())).containsExactly(3, 1);
    }

    @Test
    void holdsBackAFloodAndResumesIt() throws Exception {
        start(new RpcLimits(8, 4, 1 << 20, 1 << 20, 64 << 20));
        Socket flood = connect();
        for (int xid = 0; xid < 100; xid++) {
            send(flood, record(xid, HOLD, Credentials.NONE));
        }
        await().until(() -> held.size() >= 4);
        assertThat(echo(new byte[4])).hasSize(4);
        assertThat(held).hasSize(4);
        for (int xid = 0; xid < 100; xid++) {
            Held next = held.take();
            if (xid == 0 || (xid >= 4 && xid < 8)) {
                assertThat(next.call.wasHeldBack()).isEqualTo(xid > 0);
            }
            answer(next);
            assertThat(receive(flood).xid()).isEqualTo(xid);
        }
    }

    @Test
    void stopsServingAClientThatDoesNotReadUntilItDoes() throws IOException {
        start(RpcLimits.DEFAULT);
        Socket deaf = askForMegabytes(100);
        await().until(() -> megabytes.get() > 0);
        assertThat(echo(new byte[4])).hasSize(4);
        assertThat(megabytes.get()).isLessThan(50);
        for (int xid = 0; xid < 100; xid++) {
            assertThat(receive(deaf).result().readableBytes()).isEqualTo(1 << 20);
        }
    }

    @Test
    void resetsTheStalestHoarderWhenAllBuffersAreTaken() throws IOException {
        start(new RpcLimits(100, 4, 1 << 20, 1 << 20, 9 << 18));
        for (int i = 0; i < 40; i++) {
            new DataOutputStream(connect().getOutputStream()).writeInt(RecordReader.LAST_FRAGMENT | 64 << 10);
            assertThat(echo(new byte[4])).hasSize(4);
        }
        assertReset(sockets.get(0));
        await().until(() -> open.size() >= 34 && open.size() <= 36);
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void largeCallsBeyondAllBuffersTakeTurnsAndNobodyIsReset(boolean fragmented) throws Exception {
        start(new RpcLimits(100, 4, 1 << 20, 1 << 20, 16 << 20));
        byte[] body = new byte[1 << 20];
        new Random(1).nextBytes(body);
        var senders = Executors.newCachedThreadPool();
        try {
            CountDownLatch begun = new CountDownLatch(CROWD);
            List<Callable<RpcReply>> calls = new ArrayList<>();
            for (int xid = 0; xid < CROWD; xid++) {
                Socket socket = connect();
                ByteBuf record = record(xid, ECHO, Credentials.NONE).writeBytes(body);
                calls.add(() -> {
                    DataOutputStream out = new DataOutputStream(socket.getOutputStream());
                    out.writeInt(fragmented ? 100 : RecordReader.LAST_FRAGMENT | record.readableBytes());
                    record.readBytes(out, 100);
                    begun.countDown();
                    begun.await();
                    if (fragmented) {
                        out.writeInt(RecordReader.LAST_FRAGMENT | record.readableBytes());
                    }
                    out.write(ByteBufUtil.getBytes(record));
                    return receive(socket);
                });
            }
            for (Future<RpcReply> reply : senders.invokeAll(calls)) {
                assertThat(reply.get().result()).isEqualTo(Unpooled.wrappedBuffer(body));
            }
        } finally {
            senders.shutdownNow();
        }
    }

    @Test
    void largeRepliesTakeTurnsWhileSmallCallsPass() throws Exception {
        start(new RpcLimits(100, 4, 1 << 20, 1 << 20, 16 << 20));
        for (int xid = 0; xid < CROWD; xid++) {
            send(connect(), record(xid, HOLD_LARGE, Credentials.NONE));
            assertThat(echo(new byte[4])).hasSize(4);
        }
        assertThat(held.size()).isBetween(8, 10);
        for (int xid = 0; xid < CROWD; xid++) {
            answer(held.take());
            assertThat(receive(sockets.get(xid)).xid()).isEqualTo(xid);
        }
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void aStalledLargeTransferIsResetWhenAnotherWaits(boolean reply) throws IOException {
        start(new RpcLimits(100, 4, 1 << 20, 1 << 20, 3 << 20));
        for (int i = 0; i < 2; i++) {
            if (reply) {
                askForMegabytes(100);
            } else {
                new DataOutputStream(connect().getOutputStream()).writeInt(RecordReader.LAST_FRAGMENT | 1 << 20);
            }
        }
        await().atMost(Duration.ofSeconds(50))
                .until(() -> echo(new byte[1 << 17]).length > 0
                        && sockets.stream().anyMatch(socket -> !open.contains(socket.getLocalSocketAddress())));
    }

    @Test
    void aConnectionTooManyReplacesAnIdleOneButNotABusyOne() throws Exception {
        start(new RpcLimits(2, 4, 1 << 20, 1 << 20, 64 << 20));
        Socket busy = connect();
        send(busy, record(1, HOLD, Credentials.NONE));
        Held call = held.take();
        Socket idle = connect();
        send(connect(), record(2, HOLD, Credentials.NONE));
        assertReset(idle);
        held.take();
        assertThatThrownBy(() -> connect().getInputStream().read()).isInstanceOf(SocketException.class);
        answer(call);
        assertThat(receive(busy).xid()).isEqualTo(1);
    }

    @Test
    void closeResetsConnectionsAndABusyPortCanBeTriedAgain() throws Exception {
        start(RpcLimits.DEFAULT);
        Socket socket = connect();
        send(socket, record(1, HOLD, Credentials.NONE));
        Held call = held.take();
        assertThat(open).containsExactly((InetSocketAddress) socket.getLocalSocketAddress());
        RpcServer successor = new RpcServer(group.next(), RpcLimits.DEFAULT, new Handler());
        assertThatThrownBy(successor.bind(address, false)::join).hasCauseInstanceOf(IOException.class);

        server.close().join();
        assertReset(socket);
        await().until(open::isEmpty);
        ByteBuf late = Unpooled.buffer().writeZero(8);
        group.submit(() -> call.connection.reply(call.call, new Bulk(late))).sync();
        assertThat(late.refCnt()).isZero();

        await().ignoreExceptions().until(() -> successor.bind(address, true).join(), address::equals);
        assertThatThrownBy(server.bind(address, true)::join).hasCauseInstanceOf(IOException.class);
        assertThat(echo(new byte[4])).hasSize(4);
    }

    @Test
    void reportsAHandlerThatThrows() throws IOException {
        start(RpcLimits.DEFAULT);
        Socket socket = connect();
        send(socket, record(1, THROW, Credentials.NONE));
        assertReset(socket);
        await().until(() -> failures.size() == 1);
    }

    @Test
    void timersRunBetweenTheCallsOfABurst() throws Exception {
        start(RpcLimits.DEFAULT);
        AtomicInteger mostBetweenTicks = new AtomicInteger();
        Runnable tick = () -> mostBetweenTicks.accumulateAndGet(slowCalls.getAndSet(0), Math::max);
        var timer = group.scheduleWithFixedDelay(tick, 0, 1, TimeUnit.MILLISECONDS);
        ByteBuf burst = Unpooled.buffer();
        for (int xid = 0; xid < 100; xid++) {
            ByteBuf call = record(xid, SLOW, Credentials.NONE);
            burst.writeInt(RecordReader.LAST_FRAGMENT | call.readableBytes()).writeBytes(call);
        }
        for (int i = 0; i < 4; i++) {
            connect().getOutputStream().write(ByteBufUtil.getBytes(burst));
        }

        for (Socket socket : sockets) {
            for (int xid = 0; xid < 100; xid++) {
                assertThat(receive(socket).xid()).isEqualTo(xid);
            }
        }
        timer.cancel(false);
        group.submit(tick).sync();
        assertThat(mostBetweenTicks.get()).isBetween(1, 30);
    }

    @Test
    void aCrowdOfConnectionsIsResetToTheLast() throws IOException {
        start(RpcLimits.DEFAULT);
        for (int i = 0; i < 600; i++) {
            connect();
        }
        await().until(() -> open.size() == 600);

        server.resetConnections();

        sockets.forEach(RpcServerTest::assertReset);
        await().until(open::isEmpty);
    }

    private void start(RpcLimits limits) {
        server = new RpcServer(group.next(), limits, new Handler());
        address = server.bind(ANY_PORT, false).join();
    }

    private Socket connect() throws IOException {
        Socket socket = new Socket(address.getAddress(), address.getPort());
        socket.setSoTimeout(30_000);
        socket.setTcpNoDelay(true);
        sockets.add(socket);
        return socket;
    }

    private Socket askForMegabytes(int count) throws IOException {
        Socket socket = connect();
        for (int xid = 0; xid < count; xid++) {
            send(socket, record(xid, MEGABYTE, Credentials.NONE));
        }
        return socket;
    }

    private byte[] echo(byte[] body) throws IOException {
        try (BlockingRpc rpc = new BlockingRpc(address, Duration.ofSeconds(30))) {
            return rpc.call(1, Credentials.ROOT, Request.raw(1, 1, ECHO, Encodable.raw(body)), ByteBufUtil::getBytes);
        }
    }

    private void answer(Held call) {
        group.execute(() -> call.connection.reply(call.call, out -> {}));
    }

    private static ByteBuf record(int xid, int procedure, Credentials credentials) {
        ByteBuf record = Unpooled.buffer();
        RpcCall.encodeHeader(record, xid, credentials, Request.raw(1, 1, procedure, out -> {}));
        return record;
    }

    private static void send(Socket socket, ByteBuf record) throws IOException {
        ByteBuf marked = Unpooled.buffer().writeInt(RecordReader.LAST_FRAGMENT | record.readableBytes());
        socket.getOutputStream().write(ByteBufUtil.getBytes(marked.writeBytes(record)));
    }

    private static RpcReply receive(Socket socket) throws IOException {
        DataInputStream in = new DataInputStream(socket.getInputStream());
        int mark = in.readInt();
        assertThat(mark).as("the mark of a last fragment").isNegative();
        return RpcReply.decode(Unpooled.wrappedBuffer(in.readNBytes(mark & Integer.MAX_VALUE)));
    }

    private static void assertReset(Socket socket) {
        assertThatThrownBy(() -> socket.getInputStream().read()).isInstanceOf(SocketException.class);
    }

    private final class Handler implements RpcHandler {
        @Override
        public void onCall(RpcConnection connection, RpcCall call) {
            switch (call.procedure()) {
                case ECHO -> connection.reply(call, new Bulk(call.arguments().retainedSlice()));
                case HOLD, HOLD_LARGE -> held.add(new Held(connection, call));
                case MEGABYTE -> {
                    megabytes.incrementAndGet();
                    connection.reply(call, new Bulk(Unpooled.wrappedBuffer(new byte[(1 << 20) - 1])));
                }
                case SLOW -> {
                    slowCalls.incrementAndGet();
                    for (long start = System.nanoTime(); System.nanoTime() - start < 1_000_000; ) {
                        Thread.onSpinWait();
                    }
                    connection.reply(call, out -> {});
                }
                case REFUSE -> connection.reject(call, RpcError.programMismatch(3, 3));
                default -> throw new IllegalStateException("planted");
            }
        }

        @Override
        public void onOpen(RpcConnection connection) {
            open.add(connection.remoteAddress());
        }

        @Override
        public int expectedReplyBytes(RpcCall call) {
            return call.procedure() == HOLD_LARGE || call.procedure() == MEGABYTE ? 1 << 20 : 0;
        }

        @Override
        public void onClose(RpcConnection connection) {
            open.remove(connection.remoteAddress());
        }

        @Override
        public void onFailure(Throwable cause) {
            failures.add(cause);
        }
    }
}
