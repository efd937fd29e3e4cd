package org.ftnfs.server.client;

import static org.assertj.core.api.Assertions.assertThat;

import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.IntStream;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.protocol.nfs.NfsProcedure;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rpc.Request;
import org.ftnfs.protocol.rpc.RpcCall;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.server.table.FakeLeader;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ReplyCacheTest {
    private static final InetAddress HOST = InetAddress.getLoopbackAddress();
    private static final int SENDER = 7;

    private final FakeLeader leader = FakeLeader.formatted();
    private ReplyCache cache = new ReplyCache(leader.store, 8, 0);
    private long moment;

    @ParameterizedTest(name = "{0}")
    @CsvSource(delimiter = '|', textBlock = """
            # case                              | port | sender | xid | first speaks again | is a resend
            from the same port                  | 700  | 7      | 1   | false              | true
            from a new port                     | 701  | 7      | 1   | false              | true
            from a second, concurrent client    | 701  | 7      | 1   | true               | false
            from the same port, at any time     | 700  | 7      | 1   | true               | true
            from another machine behind the NAT | 700  | 8      | 1   | false              | false
            from a sender that does not say     | 700  | 0      | 1   | false              | true
            with another xid                    | 700  | 7      | 2   | false              | false
            """)
    void recognizesAResend(String name, int port, int sender, int xid, boolean firstSpeaks, boolean isResend) {
        Connection first = open(700);
        record(first, remove(1), 42);
        Connection second = open(port);
        if (firstSpeaks) {
            speak(first, NfsProcedure.GETATTR, 9);
        }
        assertThat(valueOf(cache.find(remove(xid), sender, second, 0))).isEqualTo(isResend ? 42 : null);
    }

    @Test
    void aNewMountIsNotAnsweredWithAnOldOnesReplies() {
        record(open(700), remove(3), 42);
        Connection mount = open(700);
        speak(mount, NfsProcedure.NULL, 1);
        speak(mount, NfsProcedure.FSINFO, 2);
        assertThat(find(mount, remove(3))).isNull();
    }

    @Test
    void prefersTheSamePortAndThenTheNewestReply() {
        record(open(700), remove(1), 1);
        record(open(701), remove(1), 2);
        record(open(702), remove(1), 3);
        assertThat(find(open(701), remove(1))).isEqualTo(2);
        assertThat(find(open(703), remove(1))).isEqualTo(3);
    }

    @Test
    void aDiscardedReplyIsNotFoundAndEvictsNothing() {
        Connection client = open(700);
        IntStream.range(0, 8).forEach(xid -> record(client, remove(xid), xid));
        Transaction tx = leader.begin();
        cache.record(tx, remove(8), SENDER, client, out -> out.writeInt(8));
        tx.discard();
        assertThat(kept(client, 9)).containsExactly(0, 1, 2, 3, 4, 5, 6, 7);
    }

    @Test
    void aStreamOfWritesEvictsOnlyItsOwnReplies() {
        Connection client = open(700);
        record(client, remove(0), 0);
        IntStream.range(1, 30).forEach(xid -> record(client, call(NfsProcedure.WRITE, xid), xid));
        assertThat(find(client, remove(0))).isZero();
        assertThat(find(client, call(NfsProcedure.WRITE, 22))).isNull();
        assertThat(find(client, call(NfsProcedure.WRITE, 23))).isEqualTo(23);
    }

    @Test
    void aFullCacheIsSharedEvenly() {
        Connection busy = open(700);
        Connection late = open(701);
        speak(busy, NfsProcedure.GETATTR, 99);
        IntStream.range(0, 8).forEach(xid -> record(busy, remove(xid), xid));
        IntStream.range(10, 20).forEach(xid -> record(late, remove(xid), xid));
        assertThat(kept(busy, 20)).containsExactly(4, 5, 6, 7);
        assertThat(kept(late, 20)).containsExactly(16, 17, 18, 19);
    }

    @ParameterizedTest
    @CsvSource({"transactions", "fill", "restart"})
    void theNextPrimaryHasTheRepliesAndKnowsTheirAge(String learnedBy) {
        FakeLeader next = new FakeLeader();
        ReplyCache nextCache = new ReplyCache(next.store, 8, 0);
        if (learnedBy.equals("transactions")) {
            leader.fill(next);
            leader.backup = next;
        }
        Connection client = open(700);
        // The slots wrap around, so their order is not the order of age.
        IntStream.range(0, 11).forEach(xid -> record(client, remove(xid), xid));
        if (learnedBy.equals("fill")) {
            leader.fill(next);
        } else if (learnedBy.equals("restart")) {
            leader.cutPowerAfterSync();
            next = leader;
            nextCache = new ReplyCache(leader.store, 8, 0);
        }
        cache = nextCache;
        Connection again = open(701);
        assertThat(kept(again, 12)).containsExactly(3, 4, 5, 6, 7, 8, 9, 10);
        next.change(tx -> cache.record(tx, remove(11), SENDER, again, out -> out.writeInt(11)));
        assertThat(kept(again, 12)).containsExactly(4, 5, 6, 7, 8, 9, 10, 11);
    }

    @Test
    void aFullCopyTakesAFormerPrimarysOwnRepliesAway() {
        Connection client = open(700);
        record(client, remove(0), 0);
        assertThat(new FakeLeader().fill(leader)).as("a full copy").isTrue();
        assertThat(kept(client, 1)).isEmpty();
        IntStream.range(1, 10).forEach(xid -> record(client, remove(xid), xid));
        assertThat(kept(client, 10)).containsExactly(2, 3, 4, 5, 6, 7, 8, 9);
    }

    @Test
    void readsARowOfTheFirstRelease() {
        String row = "0000000000000002" + "047f00000102bc" + "00000000" + "00000001" + "000186a3" + "0000000c"
                + "00000010" + "00000063" + "0000002a";
        leader.change(tx -> tx.put(Key.of(Key.Type.REPLY, 5000), HexFormat.of().parseHex(row)));
        assertThat(find(open(700), remove(1))).isEqualTo(42);
    }

    @ParameterizedTest(name = "{0}")
    @CsvSource(delimiter = '|', textBlock = """
            # case                   | closed at | resent at | leading since | now | is kept
            open                     | -1        | -1        | 0             | 900 | true
            closed lately            | 100       | -1        | 0             | 400 | true
            closed long ago          | 100       | -1        | 0             | 401 | false
            asked for again          | 100       | 200       | 0             | 401 | true
            closed before a takeover | 100       | -1        | 200           | 401 | true
            """)
    void keepsAClosedConnectionsRepliesFor300Seconds(
            String name, long closedAt, long resentAt, long leadingSince, long now, boolean isKept) {
        long second = 1_000_000_000;
        Connection client = open(700);
        record(client, remove(1), 42);
        if (closedAt >= 0) {
            client.close(closedAt * second);
        }
        if (resentAt >= 0) {
            cache.find(remove(1), SENDER, open(700), resentAt * second);
        }
        leader.change(tx -> cache.expire(tx, leadingSince * second, now * second));
        assertThat(find(open(700), remove(1))).isEqualTo(isKept ? 42 : null);
    }

    private Connection open(int port) {
        return new Connection(new InetSocketAddress(HOST, port), ++moment);
    }

    private void speak(Connection connection, NfsProcedure procedure, int xid) {
        Request request = Request.raw(NfsProcedure.PROGRAM, NfsProcedure.VERSION, procedure.number(), out -> {});
        connection.onCall(RpcCall.of(xid, Credentials.ROOT, request), ++moment);
    }

    private void record(Connection from, Fingerprint call, int value) {
        leader.change(tx -> cache.record(tx, call, SENDER, from, out -> out.writeInt(value)));
    }

    private @Nullable Integer find(Connection from, Fingerprint call) {
        return valueOf(cache.find(call, SENDER, from, 0));
    }

    private List<Integer> kept(Connection from, int xids) {
        return IntStream.range(0, xids)
                .filter(xid -> find(from, remove(xid)) != null)
                .boxed()
                .toList();
    }

    private static @Nullable Integer valueOf(@Nullable Encodable reply) {
        return reply == null ? null : ByteBuffer.wrap(reply.toByteArray()).getInt();
    }

    private static Fingerprint remove(int xid) {
        return call(NfsProcedure.REMOVE, xid);
    }

    private static Fingerprint call(NfsProcedure procedure, int xid) {
        return new Fingerprint(HOST, 0, xid, NfsProcedure.PROGRAM, procedure.number(), 16, 99);
    }
}
