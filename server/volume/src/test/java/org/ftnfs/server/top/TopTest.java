package org.ftnfs.server.top;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;

import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.EnumSet;
import java.util.List;
import java.util.OptionalLong;
import java.util.concurrent.CompletableFuture;
import org.ftnfs.containerfs.QuotaId;
import org.ftnfs.containerfs.Usage;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.protocol.nfs.CreateMode;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.ftnfs.protocol.nfs.Stability;
import org.ftnfs.protocol.nfsacl.AclCall;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.server.call.Probe;
import org.ftnfs.server.memory.MemoryClient;
import org.ftnfs.server.memory.MemoryPair;
import org.ftnfs.server.memory.MemoryServer;
import org.ftnfs.server.monitor.Activity.By;
import org.ftnfs.server.monitor.CallCounts;
import org.ftnfs.server.monitor.Load;
import org.ftnfs.server.nfs4.Client4;
import org.ftnfs.server.quota.QuotaRequests;
import org.ftnfs.server.quota.QuotaTarget;
import org.ftnfs.server.snapshot.SnapshotRequests;
import org.ftnfs.server.top.TopReport.Order;
import org.ftnfs.server.top.TopReport.Row;
import org.ftnfs.server.volume.Term;
import org.junit.jupiter.api.Test;

class TopTest {
    private static final Credentials ALICE = Credentials.sys(1000, 100);
    private static final Credentials BOB = Credentials.sys(-3, 100);

    private final MemoryServer server = new MemoryServer();
    private final MemoryClient client = server.connect(new InetSocketAddress("127.0.0.2", 700));
    private final FileHandle root = client.mount();

    TopTest() throws IOException {}

    @Test
    void bothVersionsCountByClientUserExportAndFile() {
        FileHandle directory = handleOf(new NfsCall.MkDir(root, Bytes.of("d"), SetAttributes.NONE.withMode(0755)));
        FileHandle old = create(ALICE, directory, "three");
        Client4 other = Client4.mount(server, "other");
        other.user = BOB;
        Client4.Opened modern = other.open("four");
        server.skip(Duration.ofSeconds(6));

        write(ALICE, old, 3_000);
        client.call(ALICE, new NfsCall.Read(old, 1_000, 8_000));
        client.exchange(ALICE, new AclCall.GetAcl(old, 1));
        other.ok(modern.put(), Client4.write(modern.stateid(), "x".repeat(4_000)));
        other.read(modern);

        TopReport report = top(Order.CALLS, true);
        for (List<Row> rows : List.of(report.clients(), report.users(), report.files())) {
            assertThat(rows)
                    .extracting(Row::load)
                    .extracting(Load::calls, Load::readBytes, Load::writtenBytes)
                    .containsExactly(tuple(3L, 2_000L, 3_000L), tuple(2L, 4_000L, 4_000L));
        }
        assertThat(report.clients()).extracting(Row::id).containsExactly("127.0.0.2", "127.0.0.1");
        assertThat(report.users()).extracting(Row::id).containsExactly("1000", "4294967293");
        assertThat(report.files()).extracting(Row::name).containsExactly("/d/three", "/four");
        assertThat(report.exports()).containsExactly(new Row("1", "/", report.total()));
        assertThat(report.total().slowestNanos()).isPositive();
        assertThat(top(Order.BYTES, true).files()).extracting(Row::name).containsExactly("/four", "/d/three");
        assertThat(top(Order.CALLS, false).files()).extracting(Row::name).containsExactly("", "");
    }

    @Test
    void aPathIsTextAlsoForAFileOfASnapshotOrOneThatIsGone() {
        FileHandle file = create(ALICE, root, "é\033[2J\n\u202e");
        await(new SnapshotRequests(term()).create("then"));
        FileHandle copy = lookup(lookup(lookup(root, ".snapshot"), "then"), "é\033[2J\n\u202e");
        FileHandle gone = create(ALICE, root, "gone");
        server.skip(Duration.ofSeconds(6));

        List.of(file, file, file, file, copy, copy, copy, gone, gone)
                .forEach(each -> client.call(new NfsCall.GetAttr(each)));
        client.call(new NfsCall.Remove(root, Bytes.of("gone")));

        String name = "é\\033[2J\\012\\342\\200\\256";
        assertThat(top(Order.CALLS, true).files())
                .extracting(Row::name)
                .containsExactly("/" + name, "/.snapshot/then/" + name, "(removed)", "/");
    }

    @Test
    void aProbeIsNoClientUntilItMakesAnotherCall() {
        server.skip(Duration.ofSeconds(6));
        long callsBefore = counts().calls();
        MemoryClient backup = server.connect(701);
        backup.exchange(Credentials.NONE, Probe.REQUEST);
        backup.exchange(Credentials.NONE, Probe.REQUEST);

        assertThat(server.volume().status().clients()).isOne();
        assertThat(server.volume().reading().clients()).hasSize(1);
        assertThat(counts().calls()).isEqualTo(callsBefore);
        assertThat(top(Order.CALLS, true).clients()).isEmpty();

        backup.mount();
        assertThat(server.volume().status().clients()).isEqualTo(2);
        MemoryClient next = server.connect(702);
        next.exchange(Credentials.NONE, Probe.REQUEST);
        next.close();
        assertThat(server.volume().status().clients()).isEqualTo(2);
    }

    @Test
    void callsOfNfsaclHaveTheirNamesInTheMetrics() {
        FileHandle file = create(ALICE, root, "f");
        client.exchange(ALICE, new AclCall.GetAcl(file, 1));
        client.call(new NfsCall.Remove(root, Bytes.of("f")));
        client.exchange(ALICE, new AclCall.GetAcl(file, 1));

        assertThat(counts().describe("nfsacl")).containsExactly("GETACL 2 {STALE=1}");
        assertThat(counts().describe("other")).isEmpty();
    }

    @Test
    void theSpaceOfTheLargestUsersIsCountedAgainOnlyAfterARest() {
        for (int uid = 1; uid <= 25; uid++) {
            write(Credentials.sys(uid, 1), create(Credentials.sys(uid, 1), root, "f" + uid), uid > 23 ? 8_192 : 1);
        }
        QuotaTarget limited = new QuotaTarget(QuotaId.Kind.USER, "24");
        await(QuotaRequests.set(term(), limited, OptionalLong.of(1 << 20), OptionalLong.empty()));
        assertThat(space().counted()).isFalse();
        server.advance(Duration.ofMillis(100));

        SpaceByUser.Report first = space();
        assertThat(first.users())
                .hasSize(20)
                .startsWith(
                        new SpaceByUser.Owner(24, "", 8_192, 1, 1 << 20), new SpaceByUser.Owner(25, "", 8_192, 1, -1));
        assertThat(first.others()).isEqualTo(new Usage(5 * 4_096, 6));

        write(ALICE, create(ALICE, root, "new"), 16_384);
        server.skip(Duration.ofSeconds(5));
        space();
        server.skip(Duration.ofSeconds(6));
        assertThat(space().users()).isEqualTo(first.users());
        server.advance(Duration.ofMillis(100));
        assertThat(space().users().get(0).uid()).isEqualTo(1000);
    }

    @Test
    void aReadThatNeverEndsGetsABoundedShareAndEndsWithItsPatienceOrItsTerm() throws IOException {
        int[] steps = {0};
        CompletableFuture<Boolean> endless = term().reads().run(tx -> ++steps[0] > 0, Duration.ofMillis(50));
        CompletableFuture<Boolean> stuck = term().reads()
                .run(
                        tx -> {
                            throw new CacheMiss();
                        },
                        Duration.ofMillis(50));
        assertThat(List.of(await(endless), await(stuck))).containsOnly(false);
        assertThat(steps[0]).isBetween(256, 5 * 256);

        MemoryPair pair = new MemoryPair();
        CompletableFuture<Boolean> lost =
                pair.first().volume().term().orElseThrow().reads().run(tx -> true, Duration.ofDays(1));
        pair.switchOver();
        assertThat(lost).isCompletedExceptionally();
    }

    private TopReport top(Order order, boolean named) {
        return await(TopRequest.answer(term(), EnumSet.allOf(By.class), order, 10, named));
    }

    private SpaceByUser.Report space() {
        return await(term().spaceByUser().report(false));
    }

    private CallCounts counts() {
        return new CallCounts(server.volume().reading().calls());
    }

    private Term term() {
        return server.volume().term().orElseThrow();
    }

    private <T> T await(CompletableFuture<T> answer) {
        server.runUntil(answer::isDone);
        return answer.join();
    }

    private FileHandle handleOf(NfsCall creation) {
        return ((NfsResult.Created) client.call(ALICE, creation)).handle();
    }

    private FileHandle create(Credentials user, FileHandle directory, String name) {
        NfsCall create = new NfsCall.Create(
                directory, Bytes.of(name), CreateMode.UNCHECKED, SetAttributes.NONE.withMode(0644), 0);
        return ((NfsResult.Created) client.call(user, create)).handle();
    }

    private FileHandle lookup(FileHandle directory, String name) {
        return ((NfsResult.Lookup) client.call(new NfsCall.Lookup(directory, Bytes.of(name)))).handle();
    }

    private void write(Credentials user, FileHandle file, int bytes) {
        client.call(
                user, new NfsCall.Write(file, 0, bytes, Stability.FILE_SYNC, Unpooled.wrappedBuffer(new byte[bytes])));
    }
}
