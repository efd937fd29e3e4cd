package org.ftnfs.tee;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.protocol.client.NfsUrl;
import org.ftnfs.protocol.nfs.DirectoryEntry;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.FileType;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsProcedure;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.tee.compare.Comparer;
import org.ftnfs.tee.report.Report;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

@Timeout(120)
class SynchronizationTest {
    private Rig rig;
    private NfsClient client;
    private FileHandle root;

    @BeforeEach
    void start(@TempDir Path directory) throws IOException {
        rig = new Rig(directory);
        client = rig.client;
        root = client.root();
    }

    @AfterEach
    void stop() throws IOException {
        rig.close();
    }

    static IntStream seeds() {
        return IntStream.range(0, Integer.getInteger("tee.seeds", 1));
    }

    @ParameterizedTest
    @MethodSource("seeds")
    void collidingClientsAndARestartedComparerLeaveEqualTreesAndNoDiscrepancy(int seed) throws IOException {
        rig.reference.shuffling = true;
        try (RandomClients clients = new RandomClients(rig, seed)) {
            clients.awaitCalls(1000);
            rig.startComparer();
            rig.awaitReport(report -> report.compared() > 2000);
            rig.comparer.close();
            long before = rig.report().compared();
            rig.startComparer();
            rig.awaitReport(report -> report.compared() > before + 2000);
            rig.sut.resetConnections();
            clients.awaitCalls(1000);
        }
        Report report = rig.settle();
        assertThat(report.discrepancies()).as(report.toText()).isEmpty();
        assertEqualTrees();
    }

    @Test
    void copiesEveryKindOfObjectWithoutChangingTheReference() throws IOException {
        FileHandle directory = client.as(Credentials.sys(7, 8)).mkdir(root, "d", 02750);
        FileHandle sparse = client.create(directory, "sparse", 04711);
        client.write(sparse, 5 << 20, new byte[] {1});
        client.link(sparse, root, "hard");
        client.symlink(root, "soft", "d/sparse");
        client.make(new NfsCall.MkNod(
                root,
                Bytes.wrap(new byte[] {(byte) 0xff}),
                FileType.CHARACTER,
                SetAttributes.NONE.withMode(0600),
                4,
                0));
        rig.reference.calls.clear();
        rig.startComparer();

        assertThat(rig.settle().servers().get(0).progress().objectsSynchronized())
                .isEqualTo(5);
        assertEqualTrees();
        assertThat(rig.sut.count(NfsProcedure.WRITE))
                .as("holes are not written")
                .isEqualTo(1);
        assertThat(rig.reference.calls).noneMatch(call -> call.procedure().isChange());
    }

    @Test
    void replaysWhatIsWrittenDuringACopyFromTheChangeset() throws IOException {
        FileHandle file = client.create(root, "f");
        client.write(file, 0, new byte[] {1, 2, 3, 4});
        CompletableFuture<Void> copying = new CompletableFuture<>();
        CompletableFuture<Void> written = new CompletableFuture<>();
        rig.sut.fault = (call, result) -> {
            if (call instanceof NfsCall.Write && copying.complete(null)) {
                written.join();
            }
            return result;
        };
        rig.startComparer();
        copying.join();
        for (byte i = 0; i < 10; i++) {
            client.write(file, i % 5, new byte[] {i, i});
        }
        written.complete(null);

        rig.settle();
        assertEqualTrees();
        assertThat(rig.reference.count(NfsProcedure.READ)).isEqualTo(1);
        assertThat(rig.sut.count(NfsProcedure.WRITE))
                .as("the copy, and one coalesced write")
                .isEqualTo(2);
    }

    @Test
    void aRestartCopiesOnlyTheFilesThatChanged() throws IOException {
        FileHandle changed = client.create(root, "changed");
        FileHandle kept = client.create(root, "kept");
        client.write(kept, 0, new byte[] {1});
        long created = client.getAttr(kept).ctime().seconds();
        await().until(() -> Instant.now().getEpochSecond() > created + 2);
        rig.startComparer();
        rig.settle();
        rig.comparer.close();
        client.write(changed, 0, new byte[] {2});
        rig.reference.calls.clear();

        rig.startComparer();
        rig.settle();
        assertEqualTrees();
        assertThat(rig.reference.calls)
                .filteredOn(NfsCall.Read.class::isInstance)
                .containsExactly(new NfsCall.Read(changed, 0, 1));
    }

    @Test
    void followsARestartedRelayAndServesSeveralComparers() throws IOException {
        try (FakeServer second = new FakeServer(3);
                Comparer other = rig.start(second.url())) {
            rig.startComparer();
            rig.awaitReport(report -> report.servers().size() == 2);
            int port = rig.relay.address().getPort();
            rig.relay.close();
            try (NfsClient direct = NfsClient.mount(rig.reference.url())) {
                direct.mkdir(root, "unseen");
            }
            rig.relay = rig.startRelay(port);
            rig.awaitReport(report -> report.servers().stream()
                    .allMatch(server -> server.resynchronizations().containsKey("the relay was restarted")));
            rig.settle();
            client.create(client.lookup(root, "unseen"), "seen");

            assertThat(rig.settle().servers())
                    .extracting(Report.Server::compared)
                    .containsExactly(2L, 2L);
            assertEqualTrees();
            assertThat(second.files.snapshot()).isEqualTo(rig.reference.files.snapshot());
        }
    }

    @Test
    void mapsCtimeGuardsAndCookies() throws IOException {
        rig.startComparer();
        rig.settle();
        for (int i = 0; i < 40; i++) {
            client.create(root, "f" + i);
        }
        NfsCall guarded = new NfsCall.SetAttr(
                root, SetAttributes.NONE.withMode(0700), client.getAttr(root).ctime());
        assertThat(client.call(guarded).status()).isEqualTo(NfsStatus.OK);
        assertThat(client.call(guarded).status()).isEqualTo(NfsStatus.NOT_SYNC);
        assertThat(client.list(root)).hasSize(40);

        Report report = rig.settle();
        assertThat(report.discrepancies()).isEmpty();
        assertThat(report.compared()).isEqualTo(report.calls()).isEqualTo(40 + 3 + 6);
    }

    @Test
    void refusesATargetThatItDidNotFillUntilToldToOverwrite() throws IOException {
        client.create(root, "a");
        try (NfsClient direct = NfsClient.mount(rig.sut.url())) {
            direct.create(direct.mkdir(direct.root(), "a"), "precious");
        }
        Map<String, String> before = rig.sut.files.snapshot();
        assertThatThrownBy(rig.start(rig.sut.url())::awaitStop)
                .hasMessageContaining("is not empty")
                .hasMessageContaining("--overwrite");
        assertThat(rig.sut.files.snapshot()).isEqualTo(before);

        rig.overwrite = true;
        rig.startComparer();
        rig.settle();
        assertEqualTrees();
        assertThatThrownBy(() -> rig.start(rig.sut.url())).hasMessageContaining("another comparer");
    }

    @Test
    void refusesTheReferenceUnderAnyAddress() throws IOException {
        rig.overwrite = true;
        for (NfsUrl url : List.of(rig.reference.url(), NfsUrl.of(rig.relay.address()))) {
            assertThatThrownBy(rig.start(url)::awaitStop).hasMessageContaining("is the reference");
        }
        assertThat(rig.reference.calls).noneMatch(call -> call.procedure().isChange());
    }

    @Test
    void anOverwrittenTargetIsStillCheckedForSharedFilesAfterARestart() throws IOException {
        rig.client.create(rig.client.root(), "shared");
        try (NfsClient target = NfsClient.mount(rig.sut.url())) {
            target.create(target.root(), "foreign");
        }
        rig.overwrite = true;
        rig.startComparer();
        rig.settle();
        rig.comparer.close();

        // The target now shows the reference's own file, as a second server of the same disk would.
        try (NfsClient source = NfsClient.mount(rig.reference.url())) {
            List<DirectoryEntry> shared = source.list(source.root());
            rig.sut.fault = (call, result) -> result instanceof NfsResult.ReadDirPlus page
                    ? new NfsResult.ReadDirPlus(page.attributes(), page.cookieVerifier(), shared, true)
                    : result;
        }
        rig.overwrite = false;
        rig.startComparer();

        assertThatThrownBy(rig.comparer::awaitStop).hasMessageContaining("shares files with it");
    }

    private void assertEqualTrees() {
        assertThat(rig.sut.files.snapshot()).isEqualTo(rig.reference.files.snapshot());
    }
}
