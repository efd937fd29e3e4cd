package org.ftnfs.tee;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.util.EnumSet;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.IntStream;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.protocol.client.NfsUrl;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsProcedure;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.ftnfs.protocol.nfs.SetTime;
import org.ftnfs.protocol.nfs.Stability;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.tee.compare.Aspect;
import org.ftnfs.tee.compare.Comparer;
import org.ftnfs.tee.migrate.GatedRelay;
import org.ftnfs.tee.migrate.Migration;
import org.ftnfs.tee.migrate.MigrationControl;
import org.ftnfs.tee.migrate.MigrationStatus;
import org.ftnfs.tee.migrate.MigrationStatus.Outcome;
import org.ftnfs.tee.migrate.MigrationStatus.Stage;
import org.ftnfs.tee.migrate.TreeDifference;
import org.ftnfs.tee.relay.Relay;
import org.ftnfs.tee.ring.RingWriter;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

@Timeout(120)
class MigrationTest {
    /** Each change on a fake server gets a ctime of its own. */
    private static final Duration TICK = Duration.ofMillis(10);

    private Rig rig;
    private InetSocketAddress address;
    private GatedRelay relay;
    private Migration migration;
    private MigrationControl control;
    private NfsClient client;
    private FileHandle root;

    @BeforeEach
    void start(@TempDir Path directory) throws IOException {
        rig = new Rig(directory);
        client = rig.client;
        root = client.root();
        address = rig.relay.address();
        rig.relay.close();
        relay = GatedRelay.start(
                new Relay.Options(address, rig.reference.url(), rig.state, RingWriter.MIN_BYTES, 0, 0));
        control = new MigrationControl(rig.state);
    }

    @AfterEach
    void stop() throws IOException {
        migration.close();
        relay.close();
        rig.close();
    }

    static IntStream seeds() {
        return IntStream.range(0, Integer.getInteger("tee.seeds", 1));
    }

    @ParameterizedTest
    @MethodSource("seeds")
    void collidingClientsEndWithEqualTreesThatNothingMayTouchAgain(int seed) throws IOException {
        rig.reference.shuffling = true;
        try (RandomClients clients = new RandomClients(rig, seed)) {
            clients.awaitCalls(300);
            startMigration();
            awaitStage(Stage.READY);
            clients.awaitCalls(300);
        }
        assertSafe(cutOver());
        migration.awaitStop();
        relay.awaitStop();

        assertThat(control.status().stage()).isEqualTo(Stage.DONE);
        assertThatThrownBy(this::cutOver).hasMessageContaining("already");
        assertThatThrownBy(this::startMigration).hasMessageContaining("has been cut over");
        assertThatThrownBy(rig::startComparer).hasMessageContaining("has been cut over");
        assertThatThrownBy(() -> rig.startRelay(0)).hasMessageContaining("has been cut over");
    }

    @Test
    void aCutoverFindsWhatTheComparerNeverSawAndReadsOnlyThat() throws IOException {
        FileHandle directory = client.mkdir(root, "d");
        FileHandle bypassed = fileWith(directory, "bypassed", 1);
        FileHandle linked = fileWith(root, "linked", 2);
        fileWith(root, "twin", 2);
        fileWith(root, "lost", 3);
        FileHandle untouched = fileWith(root, "untouched", 4);
        startMigration();
        await().atMost(Rig.PATIENCE)
                .pollInterval(TICK)
                .until(
                        control::status,
                        status -> status.stage() == Stage.READY && status.left().objects() == 0);
        rig.reference.calls.clear();

        try (NfsClient source = NfsClient.mount(rig.reference.url());
                NfsClient target = NfsClient.mount(rig.sut.url())) {
            overwriteKeepingTime(source, bypassed);
            source.rename(root, "d", root, "moved");
            source.remove(root, "twin");
            source.link(linked, root, "twin");
            overwriteKeepingTime(target, target.lookup(target.root(), "lost"));
            target.create(target.root(), "stray");
        }
        client.write(client.create(root, "uncommitted"), 0, new byte[] {5}, Stability.UNSTABLE);

        assertSafe(cutOver());
        assertThat(control.status().missed()).isPositive();
        assertThat(rig.reference.calls)
                .noneMatch(call ->
                        call instanceof NfsCall.Read read && read.handle().equals(untouched));
        try (NfsClient target = NfsClient.mount(rig.sut.url())) {
            assertThat(rig.sut.calls).contains(new NfsCall.Commit(target.lookup(target.root(), "uncommitted"), 0, 0));
        }
    }

    @Test
    void aTargetThatRefusesOrDropsDataIsNeverSafeAndClientsGoOn() throws IOException {
        FileHandle file = fileWith(root, "f", 1);
        AtomicBoolean full = new AtomicBoolean(true);
        rig.sut.fault = (call, result) -> {
            if (call instanceof NfsCall.Write write) {
                rig.sut.files.run(
                        new NfsCall.SetAttr(write.handle(), SetAttributes.NONE.withSize(0), null), Credentials.ROOT);
                return full.get() ? NfsProcedure.WRITE.failure(NfsStatus.NOSPC) : result;
            }
            return result;
        };
        startMigration();
        assertThat(awaitStage(Stage.BLOCKED).failure()).contains("/f", "NOSPC");
        assertThatThrownBy(() -> control.cutOver(false, Rig.PATIENCE)).hasMessageContaining("not ready but blocked");

        full.set(false);
        Outcome outcome = cutOver();
        assertThat(outcome.safe()).isFalse();
        assertThat(outcome.differences()).extracting(TreeDifference::path).containsExactly("/f");
        assertThat(client.readAll(file)).containsExactly(1);
    }

    @Test
    void aWriterThatBypassesTheRelayPreventsTheCutover() throws IOException {
        FileHandle file = fileWith(root, "f", 1);
        startMigration();
        awaitStage(Stage.READY);
        rig.reference.fault = (call, result) -> {
            if (call instanceof NfsCall.FsInfo || call instanceof NfsCall.ReadDirPlus) {
                long end = rig.reference.calls.size();
                rig.reference.files.run(
                        new NfsCall.Write(file, end, 1, Stability.FILE_SYNC, Unpooled.wrappedBuffer(new byte[] {7})),
                        Credentials.ROOT);
            }
            return result;
        };

        Outcome outcome = cutOver();
        assertThat(outcome.safe()).isFalse();
        assertThat(outcome.reason()).contains("/f has changed on the source");
        migration.close();
        assertThat(control.status().stage()).isEqualTo(Stage.STOPPED);
        assertThatThrownBy(this::cutOver).hasMessageContaining("is not running");
    }

    @Test
    void anEmptySourceNeverEmptiesTheTarget() throws IOException {
        client.mkdir(root, "lost+found");
        try (NfsClient target = NfsClient.mount(rig.sut.url())) {
            target.create(target.root(), "precious");
        }
        var before = rig.sut.files.snapshot();
        rig.overwrite = true;

        startMigration();

        assertThatThrownBy(migration::awaitStop).hasMessageContaining("check that they are not exchanged");
        assertThat(rig.sut.files.snapshot()).isEqualTo(before);
    }

    @Test
    void aRelayOfAnotherSourceStopsTheCopy() throws IOException {
        fileWith(root, "f", 1);
        try (NfsClient target = NfsClient.mount(rig.sut.url())) {
            target.mkdir(target.root(), "lost+found");
        }
        startMigration();
        awaitStage(Stage.READY);

        relay.close();
        try (FakeServer other = new FakeServer(3)) {
            relay = GatedRelay.start(new Relay.Options(address, other.url(), rig.state, RingWriter.MIN_BYTES, 0, 0));
            assertThatThrownBy(migration::awaitStop).hasMessageContaining("not the tree that this migration began");
        }
        assertThat(rig.sut.files.snapshot()).isEqualTo(rig.reference.files.snapshot());
    }

    @Test
    void aCutoverEndsEveryOtherComparer() throws IOException {
        try (FakeServer other = new FakeServer(3);
                Comparer second = rig.start(other.url())) {
            startMigration();
            awaitStage(Stage.READY);
            assertSafe(cutOver());

            assertThatThrownBy(second::awaitStop).hasMessageContaining("has been cut over");
        }
    }

    private void startMigration() throws IOException {
        NfsUrl to = rig.sut.url();
        migration = Migration.start(new Migration.Options(
                new Comparer.Options(
                        rig.state, to, rig.rules, rig.overwrite, false, 1 << 22, 10_000, Rig.PATIENCE, true),
                EnumSet.allOf(Aspect.class),
                TICK));
    }

    private MigrationStatus awaitStage(Stage stage) {
        return await().atMost(Rig.PATIENCE)
                .pollInterval(TICK)
                .until(control::status, status -> status.stage() == stage);
    }

    private Outcome cutOver() throws IOException {
        return control.cutOver(true, Rig.PATIENCE).cutover();
    }

    private void assertSafe(Outcome outcome) {
        assertThat(outcome.safe()).as("%s", outcome).isTrue();
        assertThat(rig.sut.files.snapshot()).isEqualTo(rig.reference.files.snapshot());
    }

    private FileHandle fileWith(FileHandle directory, String name, int content) throws IOException {
        FileHandle file = client.create(directory, name);
        client.write(file, 0, new byte[] {(byte) content});
        return file;
    }

    private static void overwriteKeepingTime(NfsClient nfs, FileHandle file) throws IOException {
        SetTime mtime = SetTime.to(nfs.getAttr(file).mtime());
        nfs.write(file, 0, new byte[] {9});
        nfs.setAttr(file, SetAttributes.NONE.withTimes(SetTime.DONT_CHANGE, mtime));
    }
}
