package org.ftnfs.server.quota;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.tuple;
import static org.ftnfs.containerfs.QuotaId.Kind.DIRECTORY;
import static org.ftnfs.containerfs.QuotaId.Kind.GROUP;
import static org.ftnfs.containerfs.QuotaId.Kind.USER;

import io.netty.buffer.ByteBuf;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.OptionalLong;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.ftnfs.containerfs.QuotaId;
import org.ftnfs.containerfs.Quotas;
import org.ftnfs.containerfs.Usage;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rquota.QuotaQuery;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.server.memory.MemoryClient;
import org.ftnfs.server.memory.MemoryServer;
import org.ftnfs.server.volume.Term;
import org.junit.jupiter.api.Test;

class QuotaServerTest {
    private static final Credentials ALICE = Credentials.sys(1000, 100);
    private static final Credentials BOB = Credentials.sys(1001, 101);
    private static final List<Long> NO_QUOTA = List.of(2L);
    private static final List<Long> NOT_PERMITTED = List.of(3L);

    private final MemoryServer server = new MemoryServer();
    private final MemoryClient client = server.connect(700);
    private final FileHandle root = client.mount();

    QuotaServerTest() throws IOException {}

    @Test
    void theCountOfExistingFilesGoesOnAfterAPowerCut() throws IOException {
        for (int i = 0; i < 200; i++) {
            makeDirectory(ALICE, root, "d" + i);
        }
        QuotaTarget alice = new QuotaTarget(USER, "1000");
        assertThat(ask(term -> QuotaRequests.set(term, alice, OptionalLong.empty(), OptionalLong.of(200)))
                        .state())
                .isEqualTo(QuotaEntry.State.COUNTING);

        server.cutPower();
        awaitCount();

        QuotaEntry counted = ask(term -> QuotaRequests.show(term, alice));
        assertThat(counted).isEqualTo(new QuotaEntry("user", 1000, "", 0, 200, -1, 200, QuotaEntry.State.FULL));
        assertThat(client.call(ALICE, new NfsCall.MkDir(root, Bytes.of("x"), SetAttributes.NONE))
                        .status())
                .isEqualTo(NfsStatus.DQUOT);
        assertThat(QuotaSection.of(term().store()).orElseThrow().summary()).isEqualTo("1 set, 1 full, 0 nearly full");
    }

    @Test
    void aLimitThatIsNotGivenStaysAsItIs() {
        QuotaTarget group = set(GROUP, "7", 4096, 5);

        QuotaEntry changed = ask(term -> QuotaRequests.set(term, group, OptionalLong.of(-1), OptionalLong.empty()));

        assertThat(changed)
                .extracting(QuotaEntry::maxBytes, QuotaEntry::maxFiles)
                .containsExactly(-1L, 5L);
    }

    @Test
    void badRequestsGetOneLine() {
        assertThatThrownBy(() -> set(USER, "alice", 1, 1)).hasMessageContaining("'alice' is no user id");
        assertThatThrownBy(() -> set(GROUP, "4294967295", 1, 1)).hasMessageContaining("is no group id");
        assertThatThrownBy(() -> set(DIRECTORY, "home", 1, 1)).hasMessageContaining("does not start with /");
        assertThatThrownBy(() -> set(DIRECTORY, "/home", 1, 1)).hasMessageContaining("/home does not exist");
        assertThatThrownBy(() -> set(USER, "1", -2, 1)).hasMessageContaining("cannot be negative");
        assertThatThrownBy(() -> ask(term -> QuotaRequests.clear(term, new QuotaTarget(USER, "1"))))
                .hasMessageContaining("user 1 has no quota");
        assertThat(Quotas.list(term().store())).isEmpty();
    }

    @Test
    void theListHasPresentPathsAndComesInPages() {
        FileHandle home = makeDirectory(Credentials.ROOT, root, "home");
        makeDirectory(Credentials.ROOT, home, "a");
        set(DIRECTORY, "/home/a", 1 << 20, 5);
        set(DIRECTORY, "/", 1 << 20, 5);
        client.call(new NfsCall.Rename(root, Bytes.of("home"), root, Bytes.of("new\n")));
        for (int first = 0; first < 1000; first += 20) {
            int from = first;
            ask(term -> term.submit(tx -> {
                for (int uid = from; uid < from + 20; uid++) {
                    Quotas.put(tx, QuotaId.user(uid), Usage.UNLIMITED);
                }
                return true;
            }));
        }

        QuotaRequests.QuotaPage first = ask(term -> QuotaRequests.list(term, QuotaId.user(0)));
        QuotaRequests.QuotaPage second = ask(term -> QuotaRequests.list(term, QuotaId.user(1000)));

        assertThat(first.quotas()).hasSize(1000).isSortedAccordingTo((a, b) -> Long.compare(a.id(), b.id()));
        assertThat(List.of(first.atEnd(), second.atEnd())).containsExactly(false, true);
        assertThat(second.quotas()).extracting(QuotaEntry::path).containsExactly("/", "/new\\x0a/a");
    }

    @Test
    void usageIsKnownWithoutAnyQuota() {
        makeDirectory(ALICE, root, "a");
        makeDirectory(ALICE, root, "b");

        assertThat(ask(term -> QuotaRequests.usage(term, 0)).owners())
                .extracting(QuotaEntry::kind, QuotaEntry::id, QuotaEntry::files)
                .containsExactlyInAnyOrder(
                        tuple("user", 0L, 1L),
                        tuple("group", 0L, 1L),
                        tuple("user", 1000L, 2L),
                        tuple("group", 100L, 2L));
    }

    @Test
    void rquotaShowsUsersOnlyTheirOwnFigures() {
        makeDirectory(ALICE, root, "a");
        set(USER, "1000", 1 << 20, 0);
        set(GROUP, "100", 1L << 43, -1);
        List<Long> ofAlice = List.of(1L, 1024L, 1L, 1024L, 0L, 0L, 1L, 0L, 1L, 0L, 0L);

        assertThat(rquota(client, ALICE, 1, QuotaQuery.USER, 1000)).isEqualTo(ofAlice);
        assertThat(rquota(client, ALICE, 2, QuotaQuery.USER, 1000)).isEqualTo(ofAlice);
        assertThat(rquota(client, Credentials.ROOT, 2, QuotaQuery.USER, 1000)).isEqualTo(ofAlice);
        assertThat(rquota(client, ALICE, 2, QuotaQuery.GROUP, 100))
                .as("8 TiB needs larger blocks")
                .startsWith(1L, 4096L, 1L, 1L << 31, 0L, 0L, 0L);
        assertThat(rquota(client, BOB, 2, QuotaQuery.USER, 1001)).isEqualTo(NO_QUOTA);
        assertThat(rquota(client, BOB, 2, QuotaQuery.USER, 1000)).isEqualTo(NOT_PERMITTED);
        assertThat(rquota(client, BOB, 2, QuotaQuery.GROUP, 100)).isEqualTo(NOT_PERMITTED);
        MemoryClient stranger = server.connect(new InetSocketAddress("192.0.2.1", 700));
        assertThat(rquota(stranger, ALICE, 2, QuotaQuery.USER, 1000)).isEqualTo(NOT_PERMITTED);
    }

    private static List<Long> rquota(MemoryClient from, Credentials caller, int version, int type, int id) {
        ByteBuf reply = from.exchange(caller, new QuotaQuery(version, Bytes.of("/"), type, id));
        List<Long> words = new ArrayList<>();
        while (reply.isReadable()) {
            words.add(reply.readUnsignedInt());
        }
        return words;
    }

    private FileHandle makeDirectory(Credentials caller, FileHandle parent, String name) {
        NfsResult made = client.call(caller, new NfsCall.MkDir(parent, Bytes.of(name), SetAttributes.NONE));
        return ((NfsResult.Created) made).handle();
    }

    private QuotaTarget set(QuotaId.Kind kind, String name, long bytes, long files) {
        QuotaTarget target = new QuotaTarget(kind, name);
        ask(term -> QuotaRequests.set(term, target, OptionalLong.of(bytes), OptionalLong.of(files)));
        awaitCount();
        return target;
    }

    private void awaitCount() {
        server.runUntil(() -> !Quotas.hasWork(term().store()));
    }

    private <T> T ask(Function<Term, CompletableFuture<T>> request) {
        CompletableFuture<T> answer = request.apply(term());
        server.runUntil(answer::isDone);
        return answer.join();
    }

    private Term term() {
        return server.volume().term().orElseThrow();
    }
}
