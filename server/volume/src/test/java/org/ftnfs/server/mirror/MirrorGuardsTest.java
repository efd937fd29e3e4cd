package org.ftnfs.server.mirror;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.ftnfs.server.mirror.Tree.MIB;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.SplittableRandom;
import org.ftnfs.containerfs.QuotaId;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.diskdriver.MemoryDisk;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.server.admin.Refusal;
import org.ftnfs.server.quota.QuotaRequests;
import org.ftnfs.server.quota.QuotaTarget;
import org.ftnfs.server.snapshot.SnapshotRequests;
import org.junit.jupiter.api.Test;

/** Mistakes and accidents, none of which may cost either site a file. */
class MirrorGuardsTest {
    private final Sites sites = new Sites();
    private final TestSite source = sites.single();
    private final TestSite mirror = sites.mirrorOf(source);
    private final Map<String, String> copied;

    MirrorGuardsTest() throws IOException {
        copied = source.tree().write("file", 100_000, 1).describe();
        mirror.catchUp();
    }

    @Test
    void aVolumeWithFilesDoesNotBecomeAMirror() throws IOException {
        TestSite other = sites.single();
        Map<String, String> own = other.tree().write("own", 10, 2).describe();
        other.restartAsMirrorOf(source);
        sites.advance(Duration.ofSeconds(1));

        assertThat(other.status().obstacle()).contains("has data of its own");
        assertThat(other.gauge("mirror_blocked")).isEqualTo(1);
        assertThatThrownBy(() -> other.run(MirrorTerm::resync)).hasMessageContaining("no snapshot in common");
        assertThat(other.tree().describe()).isEqualTo(own);

        other.tree().remove("own");
        sites.advance(Duration.ofSeconds(1));
        assertThat(other.tree().tryToCreate("again")).isEqualTo(NfsStatus.OK);
    }

    @Test
    void aMirrorWithoutItsFlagStaysReadOnly() throws IOException {
        mirror.restartAsMirrorOf(null);

        assertThat(mirror.tree().tryToCreate("own")).isEqualTo(NfsStatus.ROFS);
        assertThat(mirror.status().obstacle()).contains("started without --mirror-of");
    }

    @Test
    void anotherVolumeIsNotTakenForTheSource() throws IOException {
        TestSite other = sites.single();
        mirror.restartAsMirrorOf(other);

        assertThat(mirror.awaitObstacle()).contains("is another volume");
        assertThatThrownBy(() -> mirror.run(MirrorTerm::resync)).hasMessageContaining("no snapshot in common");
        assertThat(mirror.tree().describe()).isEqualTo(copied);
        assertThat(other.snapshots()).isEmpty();

        mirror.restartAsMirrorOf(source);
        mirror.catchUp();
    }

    @Test
    void aMirrorIsNoSource() throws IOException {
        assertThat(sites.mirrorOf(mirror).awaitObstacle()).contains("it is a mirror itself");
    }

    @Test
    void aSourceRestoredFromAnOldCopyDoesNotOverwriteTheMirror() throws IOException, Refusal {
        MemoryDisk old = source.primary().disk().copy();
        Map<String, String> newest = source.tree().write("new", 10, 2).describe();
        mirror.catchUp();

        source.primary().restoreDisk(old);
        mirror.askForUpdate();

        assertThat(mirror.awaitObstacle()).contains("restored from an old copy", "mirror promote");
        assertThat(mirror.tree().describe()).isEqualTo(newest);
        mirror.promote();
        assertThat(mirror.tree().describe()).isEqualTo(newest);
    }

    @Test
    void aSourceThatLacksOnlyTheSnapshotUnderWayIsFollowedFromTheBase() throws IOException {
        MemoryDisk old = source.primary().disk().copy();
        source.tree().write("lost", 4 * MIB, 2);
        sites.stallTransfer(mirror, 4);

        sites.network.breakConnections();
        source.primary().restoreDisk(old);
        source.tree().write("other", 1000, 3);
        sites.network.flow();

        mirror.catchUp();
    }

    @Test
    void aMirrorRestoredFromAnOldCopyIsToldSo() throws IOException {
        MemoryDisk old = mirror.primary().disk().copy();
        source.tree().write("new", 10, 2);
        mirror.catchUp();

        mirror.primary().restoreDisk(old);

        assertThat(mirror.awaitObstacle()).contains("the mirror is an old copy");
        assertThat(mirror.tree().describe()).isEqualTo(copied);
    }

    @Test
    void theBaseCannotBeDeletedAtEitherSite() {
        for (TestSite site : List.of(source, mirror)) {
            String base = site.snapshots().get(0).name();
            assertThatThrownBy(() -> site.run(unused -> new SnapshotRequests(site.term()).delete(base)))
                    .hasMessageContaining("in use by a mirror");
        }
    }

    @Test
    void aMirrorsOwnSnapshotsKeepWhatTheSourceRemovesButCannotBeRestoredThere() throws Refusal {
        mirror.run(unused -> new SnapshotRequests(mirror.term()).create("own"));
        source.tree().remove("file");
        mirror.catchUp();

        Tree tree = mirror.tree();
        assertThat(tree.describe(tree.at(".snapshot", "own"))).containsOnlyKeys("/file");
        assertThatThrownBy(() -> mirror.run(unused -> new SnapshotRequests(mirror.term()).restore("own", "/")))
                .hasMessageContaining("read-only");
    }

    @Test
    void aFullSourceStillFeedsItsMirrorAndCanForgetIt() throws Refusal {
        source.primary().volume().setSize(2 * MIB);
        Tree tree = source.tree();
        SplittableRandom random = new SplittableRandom(1);
        long offset = 0;
        while (tree.write(tree.at("file"), offset, 65_536, random) == NfsStatus.OK) {
            offset += 65_536;
            assertThat(offset).isLessThan(8 * MIB);
        }
        mirror.catchUp();
        String id = source.status().mirrors().get(0).id();
        assertThatThrownBy(() -> source.run(term -> term.forget(id))).hasMessageContaining("is connected");
        assertThatThrownBy(() -> source.run(term -> term.forget("7"))).hasMessageContaining("no mirror has that id");

        mirror.isReachable = false;
        sites.network.breakConnections();
        source.run(term -> term.forget(id));

        assertThat(source.snapshots()).isEmpty();
        mirror.isReachable = true;
        mirror.askForUpdate();
        assertThat(mirror.awaitObstacle()).contains("has forgotten this mirror");
        assertThat(mirror.tree().describe()).isEqualTo(tree.describe());
    }

    @Test
    void aFullMirrorServesItsBaseAndGoesOnWhenThereIsSpace() {
        overfillTheMirror();

        mirror.primary().volume().setSize(Long.MAX_VALUE);
        mirror.catchUp();
        assertThat(mirror.status().obstacle()).isEmpty();
    }

    @Test
    void aFullMirrorCanBePromoted() throws Refusal {
        overfillTheMirror();

        mirror.promote();
        assertThat(mirror.tree().describe()).isEqualTo(copied);
    }

    @Test
    void aSourceTakesNoMoreMirrorsThanItsLimit() throws IOException {
        for (int i = 1; i < MirrorRow.MAX_MIRRORS; i++) {
            sites.mirrorOf(source).catchUp();
        }

        assertThat(sites.mirrorOf(source).awaitObstacle()).contains("it has 8 mirrors");
    }

    @Test
    void aVolumeOfFormatOneIsNeitherSourceNorMirrorUntilItIsUpgraded() throws IOException, Refusal {
        TestSite old = sites.single();
        old.makeFormatOne();
        assertThat(sites.mirrorOf(old).awaitObstacle()).contains("run 'ftnfs upgrade' there");

        old.restartAsMirrorOf(source);
        assertThat(old.awaitObstacle()).contains("run 'ftnfs upgrade' and then");
        assertThatThrownBy(() -> old.run(MirrorTerm::resync)).hasMessageContaining("ftnfs upgrade");
        assertThatThrownBy(() -> old.run(term -> term.setFrozen(true))).hasMessageContaining("ftnfs upgrade");
        assertThat(old.term().store().resident(Key.Type.VOLUME)).doesNotContainKey(MirrorRow.KEY);

        old.primary().volume().features().enable(old.term());
        old.run(MirrorTerm::resync);
        old.catchUp();
    }

    @Test
    void aMirrorsQuotasAreThoseOfItsSource() {
        QuotaTarget user = new QuotaTarget(QuotaId.Kind.USER, "7");
        assertThatThrownBy(() -> mirror.run(
                        unused -> QuotaRequests.set(mirror.term(), user, OptionalLong.of(1), OptionalLong.empty())))
                .hasMessageContaining("is a mirror");
        assertThatThrownBy(() -> mirror.run(unused -> QuotaRequests.clear(mirror.term(), user)))
                .hasMessageContaining("is a mirror");
    }

    private void overfillTheMirror() {
        mirror.primary().volume().setSize(3 * MIB);
        source.tree().write("large", 6 * MIB, 2);
        mirror.askForUpdate();

        assertThat(mirror.awaitObstacle()).contains("volume is full");
        assertThat(mirror.tree().describe()).isEqualTo(copied);
    }
}
