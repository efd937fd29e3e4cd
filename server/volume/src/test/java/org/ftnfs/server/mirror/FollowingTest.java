package org.ftnfs.server.mirror;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.tuple;
import static org.ftnfs.server.mirror.Tree.MIB;

import java.io.IOException;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.UUID;
import java.util.stream.LongStream;
import org.ftnfs.containerfs.Quota;
import org.ftnfs.containerfs.QuotaId;
import org.ftnfs.containerfs.Quotas;
import org.ftnfs.containerfs.Restore;
import org.ftnfs.containerfs.Snapshot;
import org.ftnfs.containerfs.Usage;
import org.ftnfs.protocol.mount.MountCall;
import org.ftnfs.protocol.mount.MountProcedure;
import org.ftnfs.protocol.mount.MountResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.server.admin.Refusal;
import org.ftnfs.server.snapshot.SnapshotRequests;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

class FollowingTest {
    private final Sites sites = new Sites();

    @Test
    void aMirrorFollowsAtItsIntervalAndRefusesChanges() throws IOException {
        TestSite source = sites.single();
        source.tree().write("kept", 100_000, 1).write("removed", 10, 2);
        TestSite mirror = sites.mirrorOf(source);
        mirror.interval = Duration.ofSeconds(2);
        mirror.restartAsMirrorOf(source);
        mirror.awaitState(MirrorStatus.WHOLE);
        assertThat(mirror.tree().describe()).containsOnlyKeys("/kept", "/removed");
        assertThat(mirror.tree().tryToCreate("own")).isEqualTo(NfsStatus.ROFS);

        source.tree().remove("removed").write("new", 5, 3);
        sites.advance(Duration.ofSeconds(1));
        assertThat(mirror.tree().describe()).containsOnlyKeys("/kept", "/removed");
        sites.advance(Duration.ofSeconds(2));
        assertThat(mirror.tree().describe()).isEqualTo(source.tree().describe());
    }

    @Test
    void onlyDifferencesTravelAndEachSiteKeepsOneSnapshot() throws IOException {
        TestSite source = sites.single();
        source.tree().write("large", 3 * MIB, 1);
        TestSite mirror = sites.mirrorOf(source);
        mirror.catchUp();
        long before = sites.network.bytesDelivered;

        for (int round = 0; round < 3; round++) {
            source.tree().write("large", 5_000, round + 2);
            mirror.catchUp();
        }
        UUID base = mirror.snapshots().get(0).uuid();
        mirror.catchUp();

        assertThat(sites.network.bytesDelivered - before).isLessThan(300_000);
        assertThat(source.snapshots()).extracting(Snapshot::uuid).containsExactly(base);
        assertThat(mirror.snapshots()).extracting(Snapshot::uuid).containsExactly(base);
    }

    @Test
    void clientsSeeTheLastWholeSnapshotWhileADifferenceIsHalfApplied() throws IOException {
        TestSite source = sites.single();
        source.tree().write("changed", 4 * MIB, 1).write("removed", 10, 2);
        TestSite mirror = sites.mirrorOf(source);
        mirror.catchUp();
        Tree reader = mirror.tree();
        Map<String, String> whole = reader.describe();

        source.tree().write("changed", 4 * MIB, 3).remove("removed").write("new", 10, 4);
        sites.network.stallAfterPieces(0);
        mirror.askForUpdate();
        mirror.awaitState("applying");
        int pieces = 0;
        while (mirror.status().state().equals("applying")) {
            assertThat(reader.describe()).isEqualTo(whole);
            assertThat(reader.tryToCreate("own")).isEqualTo(NfsStatus.ROFS);
            sites.network.stallAfterPieces(1);
            sites.runUntil(sites.network::isStalled);
            sites.tick();
            pieces++;
        }

        assertThat(pieces).isGreaterThan(4);
        assertThat(reader.describe()).isEqualTo(source.tree().describe());
    }

    @Test
    void anUnfinishedFirstCopyIsNeitherServedNorPromoted() throws IOException {
        TestSite source = sites.single();
        source.tree().write("large", 4 * MIB, 1);
        TestSite mirror = sites.mirrorOf(source);
        sites.stallTransfer(mirror, 4);

        assertThat(mirror.status().state()).isEqualTo(MirrorStatus.FIRST_COPY);
        assertThat(MountProcedure.MNT.decodeResult(mirror.primary()
                        .connect(600)
                        .exchange(Credentials.ROOT, new MountCall(MountProcedure.MNT, Bytes.of("/")))))
                .isNotInstanceOf(MountResult.Mounted.class);
        assertThatThrownBy(mirror::promote).hasMessageContaining("the first copy is not whole yet");
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void aTransferGoesOnWhereItStoppedAfterABreakAtEitherEnd(boolean pairs) throws IOException {
        TestSite source = pairs ? sites.pair() : sites.single();
        source.tree().write("large", 12 * MIB, 1);
        TestSite mirror = pairs ? sites.pairMirroring(source) : sites.mirrorOf(source);

        sites.stallTransfer(mirror, 6);
        sites.network.breakConnections();
        sites.stallTransfer(mirror, 2);
        source.interrupt();
        sites.stallTransfer(mirror, 2);
        sites.advance(Duration.ofSeconds(6));
        mirror.interrupt();
        sites.network.flow();
        mirror.catchUp();

        // A piece that has arrived but waits for room in the cache is sent again.
        assertThat(sites.network.bytesDelivered).isLessThan(15 * MIB);
    }

    @Test
    void aSilentConnectionIsGivenUpAndTheLagShows() throws IOException {
        TestSite source = sites.single();
        TestSite mirror = sites.mirrorOf(source);
        mirror.catchUp();
        assertThat(mirror.gauge("mirror_connected")).isEqualTo(1);

        source.tree().write("large", 4 * MIB, 1);
        sites.stallTransfer(mirror, 3);
        source.isReachable = false;
        sites.advance(Duration.ofSeconds(Conversation.SILENCE_SECONDS + 2));

        assertThat(mirror.gauge("mirror_connected")).isZero();
        assertThat(mirror.gauge("mirror_blocked")).isZero();
        assertThat(mirror.gauge("mirror_lag_seconds")).isBetween(32.0, 34.0);
        assertThat(source.gauge("mirror_behind_seconds")).isBetween(32.0, 34.0);
        assertThat(mirror.section().warnings()).containsExactly("Not following a source: no route.");

        source.isReachable = true;
        sites.network.flow();
        mirror.catchUp();
        assertThat(mirror.gauge("mirror_lag_seconds")).isLessThan(1);
        assertThat(source.gauge("mirror_behind_seconds")).isLessThan(1);
        assertThat(mirror.section().warnings()).isEmpty();
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void theRateOfEitherEndCounts(boolean atSource) throws IOException {
        TestSite source = sites.single();
        TestSite mirror = sites.mirrorOf(source);
        (atSource ? source : mirror).bytesPerSecond = MIB;
        source.restartAsMirrorOf(null);
        mirror.restartAsMirrorOf(source);
        source.tree().write("large", 6 * MIB, 1);

        sites.advance(Duration.ofSeconds(3));

        assertThat(sites.network.bytesDelivered).isBetween(2L * MIB, 4L * MIB + MIB / 2);
        mirror.catchUp();
    }

    @Test
    void aStalledMirrorHoldsUpNeitherClientsNorAnotherMirror() throws IOException {
        TestSite source = sites.single();
        source.tree().write("large", 4 * MIB, 1);
        TestSite stalled = sites.mirrorOf(source);
        stalled.bytesPerSecond = 10_000;
        stalled.restartAsMirrorOf(source);
        TestSite other = sites.mirrorOf(source);

        for (int round = 0; round < 3; round++) {
            source.tree().write("large", 2 * MIB, round + 2);
            other.catchUp();
        }

        assertThat(stalled.status().state()).isEqualTo(MirrorStatus.FIRST_COPY);
        assertThat(source.status().mirrors())
                .extracting(MirrorStatus.Mirror::state)
                .containsExactly("receiving", "connected");
        assertThat(source.snapshots()).hasSize(2);
    }

    @Test
    void aDamagedPieceIsRefusedAndChangesNothingThatClientsSee() throws IOException {
        TestSite source = sites.single();
        TestSite mirror = sites.mirrorOf(source);
        mirror.catchUp();
        source.tree().write("new", 10, 1);

        sites.network.filter = message -> message[0] == 'D' ? new byte[] {'D', 1, 2, 3} : message;
        mirror.askForUpdate();
        assertThat(mirror.awaitObstacle()).contains("cannot be applied");
        assertThat(mirror.tree().describe()).isEmpty();

        sites.network.filter = message -> message;
        mirror.catchUp();
    }

    @Test
    void aChangedQuotaTravelsEvenIfNoFileHasChanged() throws IOException, Refusal {
        TestSite source = sites.single();
        TestSite mirror = sites.mirrorOf(source);
        mirror.catchUp();

        QuotaId user = new QuotaId(QuotaId.Kind.USER, 7);
        source.run(unused -> source.term().submit(tx -> {
            Quotas.put(tx, user, new Usage(1000, 10));
            return true;
        }));
        mirror.catchUp();

        assertThat(Quotas.list(mirror.term().store()))
                .extracting(Quota::id, Quota::limit)
                .containsExactly(tuple(user, new Usage(1000, 10)));
    }

    static LongStream seeds() {
        return LongStream.rangeClosed(1, Long.getLong("mirror.seeds", 3));
    }

    /** The roles swap in each round, by a promotion that may find a difference half applied. */
    @ParameterizedTest
    @MethodSource("seeds")
    void randomChangesSurviveBreaksPromotionsAndResyncs(long seed) throws IOException, Refusal {
        SplittableRandom random = new SplittableRandom(seed);
        TestSite source = sites.single();
        TestSite mirror = sites.mirrorOf(source);
        Map<UUID, Runnable> checks = new HashMap<>();
        for (int round = 0; round < 3; round++) {
            changeAndMaybeRestore(random, source, "round-" + round);
            mirror.askForUpdate();
            interruptAtRandom(random, source, mirror);
            sites.network.flow();
            mirror.catchUp();
            Map<String, String> before = source.tree().describe();

            source.tree().changeAtRandom(random, 60);
            Map<String, String> after = source.tree().describe();
            mirror.askForUpdate();
            interruptAtRandom(random, source, mirror);
            mirror.promote();
            assertThat(mirror.tree().describe()).isIn(before, after);

            sites.network.flow();
            source.restartAsMirrorOf(mirror);
            source.run(MirrorTerm::resync);
            source.awaitState(MirrorStatus.WHOLE);
            for (Snapshot kept : source.snapshots()) {
                if (kept.name().startsWith("before-resync-")) {
                    checks.putIfAbsent(kept.uuid(), snapshotCheck(source, kept.name(), after));
                }
            }
            TestSite promoted = mirror;
            mirror = source;
            source = promoted;
        }
        mirror.catchUp();
        checks.values().forEach(Runnable::run);
        source.audit();
        mirror.audit();
    }

    private void changeAndMaybeRestore(SplittableRandom random, TestSite site, String name) throws Refusal {
        site.run(unused -> new SnapshotRequests(site.term()).create(name));
        site.tree().changeAtRandom(random, 60);
        if (random.nextBoolean()) {
            Snapshot any = site.snapshots().get(random.nextInt(site.snapshots().size()));
            site.run(unused -> new SnapshotRequests(site.term()).restore(any.name(), "/"));
            sites.runUntil(() -> !Restore.isRunning(site.term().store()));
        }
    }

    private static Runnable snapshotCheck(TestSite site, String name, Map<String, String> expected) {
        return () -> {
            Tree tree = site.tree();
            assertThat(tree.describe(tree.at(".snapshot", name)).entrySet())
                    .map(FollowingTest::withoutFileId)
                    .containsExactlyElementsOf(expected.entrySet().stream()
                            .map(FollowingTest::withoutFileId)
                            .toList());
        };
    }

    /** A file has another id below {@code .snapshot}. */
    private static String withoutFileId(Map.Entry<String, String> file) {
        return file.getKey() + file.getValue().substring(file.getValue().indexOf(' '));
    }

    private void interruptAtRandom(SplittableRandom random, TestSite source, TestSite mirror) throws IOException {
        for (int times = 0; times < 2; times++) {
            sites.network.stallAfterPieces(random.nextInt(5));
            sites.advance(Duration.ofMillis(random.nextInt(800)));
            switch (random.nextInt(4)) {
                case 0 -> source.interrupt();
                case 1 -> mirror.interrupt();
                case 2 -> sites.network.breakConnections();
                default -> {}
            }
        }
    }
}
