package org.ftnfs.protocol.client;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.net.ConnectException;
import java.net.SocketException;
import java.net.SocketTimeoutException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.ftnfs.protocol.client.HardMount.Reply;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rpc.Request;
import org.ftnfs.protocol.rpc.RpcChannel;
import org.ftnfs.protocol.rpc.RpcError;
import org.ftnfs.protocol.rpc.RpcException;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.protocol.xdr.Xdr;
import org.junit.jupiter.api.Test;

/** Runs the resend loop on simulated time and connections. Each event starts with its time in milliseconds. */
class HardMountTest {
    private static final ResendPolicy POLICY = ResendPolicy.of(Duration.ofMillis(25), Duration.ofMillis(10));

    private final SimulatedTime time = new SimulatedTime();
    private final List<String> events = new ArrayList<>();
    private final HardMount mount = new HardMount(time, this::connect, 1);
    private FakeChannel channel;
    private boolean refusing;

    @Test
    void callsThatLoseOneConnectionShareTheNextAndKeepTheirXids() {
        var first = send(POLICY);
        var second = send(POLICY);
        channel.close();
        time.advance(10);
        channel.reply(2, 20);
        channel.reply(1, 10);
        assertThat(events)
                .containsExactlyInAnyOrder(
                        "0 connect", "0 send 1", "0 send 2", "0 close", "10 connect", "10 send 1", "10 send 2");
        assertThat(first).isCompletedWithValue(new Reply<>(10, true));
        assertThat(second).isCompletedWithValue(new Reply<>(20, true));
    }

    @Test
    void givesUpAtTheFirstFailureAfterTheLimit() {
        refusing = true;
        var call = send(POLICY.resendingFirstAtOnce());
        time.advance(100);
        assertThat(events).containsExactly("0 connect", "0 connect", "10 connect", "20 connect", "30 connect");
        assertThat(failureOf(call)).isInstanceOf(ConnectException.class);
    }

    @Test
    void aDeadlineReportsTheLastFailureAndEndsTheResends() {
        refusing = true;
        var call = send(POLICY.withLimitAsDeadline());
        time.advance(24);
        assertThat(call).isNotDone();
        time.advance(1);
        assertThat(failureOf(call)).isInstanceOf(ConnectException.class);
        time.advance(100);
        assertThat(events).containsExactly("0 connect", "10 connect", "20 connect");
    }

    @Test
    void aReplyCancelsTheDeadline() {
        var call = send(POLICY.withLimitAsDeadline());
        channel.reply(1, 10);
        assertThat(call).isCompletedWithValue(new Reply<>(10, false));
        assertThat(time.tasks).isEmpty();
    }

    @Test
    void silenceClosesTheConnectionBeforeTheNextOneOpens() {
        var call = send(POLICY);
        channel.fail(1, new SocketTimeoutException());
        time.advance(10);
        assertThat(events).containsExactly("0 connect", "0 send 1", "0 close", "10 connect", "10 send 1");
        assertThat(call).isNotDone();
    }

    @Test
    void aFinalFailureLeavesTheConnectionToTheOtherCalls() {
        var silent = send(POLICY.failingOnSilence());
        var refused = send(POLICY);
        var once = send(ResendPolicy.NEVER);
        channel.fail(1, new SocketTimeoutException());
        channel.fail(2, new RpcException(2, RpcError.GARBAGE_ARGS));
        channel.fail(3, new SocketTimeoutException());
        time.advance(100);
        assertThat(events).containsExactly("0 connect", "0 send 1", "0 send 2", "0 send 3");
        assertThat(failureOf(silent)).isInstanceOf(SocketTimeoutException.class);
        assertThat(failureOf(refused)).isInstanceOf(RpcException.class);
        assertThat(failureOf(once)).isInstanceOf(SocketTimeoutException.class);
    }

    @Test
    void aLateFailureOfAnOldConnectionSparesTheNewOne() {
        var early = send(POLICY);
        FakeChannel old = channel;
        old.open = false;
        var late = send(POLICY);
        old.fail(1, new SocketException());
        time.advance(10);
        assertThat(events).containsExactly("0 connect", "0 send 1", "0 connect", "0 send 2", "10 send 1");
        assertThat(List.of(early, late)).noneMatch(CompletableFuture::isDone);
    }

    @Test
    void afterAStopRepliesArriveButNothingIsSent() {
        var answered = send(POLICY);
        var lost = send(POLICY);
        mount.stop();
        var tooLate = send(POLICY);
        channel.reply(1, 10);
        channel.close();
        time.advance(100);
        assertThat(events).containsExactly("0 connect", "0 send 1", "0 send 2", "0 close");
        assertThat(answered).isCompletedWithValue(new Reply<>(10, false));
        assertThat(failureOf(lost)).isInstanceOf(HardMount.StoppedException.class);
        assertThat(failureOf(tooLate)).isInstanceOf(HardMount.StoppedException.class);
    }

    @Test
    void aCancelledCallIsNotResent() {
        var call = send(POLICY);
        mount.disconnect();
        time.advance(5);
        call.cancel(false);
        time.advance(100);
        assertThat(events).containsExactly("0 connect", "0 send 1", "0 close");
    }

    private CompletableFuture<Reply<Integer>> send(ResendPolicy policy) {
        var call = mount.send(mount.nextXid(), Credentials.ROOT, Request.raw(7, 1, 2, out -> {}), Xdr::readInt, policy);
        time.advance(0);
        return call;
    }

    private CompletableFuture<RpcChannel> connect() {
        record("connect");
        if (refusing) {
            return CompletableFuture.failedFuture(new ConnectException());
        }
        channel = new FakeChannel();
        return CompletableFuture.completedFuture(channel);
    }

    private void record(String event) {
        events.add(Duration.ofNanos(time.nanoTime()).toMillis() + " " + event);
    }

    private static Throwable failureOf(CompletableFuture<?> call) {
        return call.handle((result, failure) -> failure).getNow(null);
    }

    private final class FakeChannel implements RpcChannel {
        private final Map<Integer, CompletableFuture<ByteBuf>> waiting = new LinkedHashMap<>();
        boolean open = true;

        @Override
        public <T> CompletableFuture<T> send(
                int xid, Encodable credentials, Request request, Function<ByteBuf, T> decoder) {
            record("send " + xid);
            waiting.put(xid, new CompletableFuture<>());
            return waiting.get(xid).thenApply(decoder);
        }

        void reply(int xid, int result) {
            waiting.remove(xid).complete(Unpooled.copyInt(result));
        }

        void fail(int xid, IOException failure) {
            waiting.remove(xid).completeExceptionally(failure);
        }

        @Override
        public boolean isOpen() {
            return open;
        }

        @Override
        public void close() {
            if (open) {
                open = false;
                record("close");
                List.copyOf(waiting.keySet()).forEach(xid -> fail(xid, new SocketException()));
            }
        }
    }
}
