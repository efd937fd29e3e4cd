package org.ftnfs.server.mirror;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.ftnfs.server.mirror.Tree.MIB;

import java.io.IOException;
import java.time.Duration;
import java.util.Map;
import java.util.OptionalLong;
import org.ftnfs.containerfs.QuotaId;
import org.ftnfs.containerfs.Quotas;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.server.admin.Refusal;
import org.ftnfs.server.quota.QuotaRequests;
import org.ftnfs.server.quota.QuotaTarget;
import org.junit.jupiter.api.Test;

class PromotionTest {
    private final Sites sites = new Sites();
    private final TestSite source = sites.single();
    private final TestSite mirror = sites.mirrorOf(source);

    PromotionTest() throws IOException {
        source.tree().write("old", 3 * MIB, 1).write("small", 10, 2);
        mirror.catchUp();
    }

    @Test
    void aPromotionUndoesAHalfAppliedDifferenceAlsoAcrossARestart() throws IOException, Refusal {
        Map<String, String> whole = source.tree().describe();
        source.tree().write("old", 3 * MIB, 3).write("new", 2 * MIB, 4).remove("small");
        sites.stallTransfer(mirror, 5);
        source.isReachable = false;

        mirror.run(MirrorTerm::promote);
        mirror.restartAsMirrorOf(null);
        mirror.awaitState(MirrorStatus.WRITABLE);

        assertThat(mirror.tree().describe()).isEqualTo(whole);
        mirror.tree().write("old", 10, 5).write("own", 10, 6);
    }

    @Test
    void aPromotedVolumeIgnoresTheFlagAfterARestart() throws IOException, Refusal {
        mirror.promote();
        Map<String, String> own = mirror.tree().write("own", 10, 3).describe();
        source.tree().remove("old");

        mirror.interrupt();
        sites.advance(Duration.ofSeconds(2));

        assertThat(mirror.tree().describe()).isEqualTo(own);
        assertThat(mirror.tree().tryToCreate("more")).isEqualTo(NfsStatus.OK);
        assertThat(mirror.status().obstacle()).contains("was promoted, so --mirror-of is ignored");
        assertThatThrownBy(mirror::promote).hasMessage("this volume is no mirror, and is writable");
    }

    @Test
    void theOldSourceFollowsThePromotedMirrorAndThenTakesItsRoleBack() throws IOException, Refusal {
        Map<String, String> unsent = source.tree().write("unsent", 1000, 3).describe();
        mirror.promote();
        mirror.tree().write("later", 1000, 4).remove("small");
        source.restartAsMirrorOf(mirror);
        sites.advance(Duration.ofSeconds(2));
        assertThat(source.tree().describe()).isEqualTo(unsent);
        long before = sites.network.bytesDelivered;

        String message = source.run(MirrorTerm::resync).message();
        source.catchUp();
        String kept = message.replaceAll(".*in the snapshot (before-resync-\\S+)\\.", "$1");
        Tree old = source.tree();
        assertThat(old.describe(old.at(".snapshot", kept))).containsOnlyKeys(unsent.keySet());
        assertThat(old.describe()).containsOnlyKeys("/old", "/later");

        Map<String, String> last = mirror.tree().write("last", 1000, 5).describe();
        mirror.run(term -> term.setFrozen(true));
        source.run(MirrorTerm::promotePlanned);
        assertThat(source.tree().describe()).isEqualTo(last);
        assertThat(mirror.run(MirrorTerm::resync).message()).endsWith("Nothing had to be discarded.");
        source.tree().write("home", 1000, 6);
        mirror.catchUp();

        assertThat(sites.network.bytesDelivered - before).isLessThan(MIB);
        assertThat(mirror.tree().tryToCreate("own")).isEqualTo(NfsStatus.ROFS);
        assertThat(mirror.snapshots()).hasSize(1);
        assertThat(mirror.status().mirrors()).isEmpty();
    }

    @Test
    void aResyncGivesUpOwnQuotasEvenIfNoFileHasChanged() throws IOException, Refusal {
        mirror.promote();
        QuotaTarget user = new QuotaTarget(QuotaId.Kind.USER, "7");
        source.run(unused -> QuotaRequests.set(source.term(), user, OptionalLong.of(MIB), OptionalLong.empty()));
        source.restartAsMirrorOf(mirror);

        source.run(MirrorTerm::resync);
        source.catchUp();

        assertThat(Quotas.list(source.term().store())).isEmpty();
        mirror.run(term -> term.setFrozen(true));
        source.run(MirrorTerm::promotePlanned);
    }

    @Test
    void aPlannedPromotionNeedsAFrozenSourceThatAnswers() throws IOException, Refusal {
        assertThatThrownBy(() -> mirror.run(MirrorTerm::promotePlanned)).hasMessageContaining("mirror freeze");
        source.tree().write("new", 10, 3);
        assertThatThrownBy(() -> mirror.run(MirrorTerm::promotePlanned)).hasMessageContaining("mirror freeze");

        source.run(term -> term.setFrozen(true));
        source.isReachable = false;
        source.interrupt();
        assertThatThrownBy(() -> mirror.run(MirrorTerm::promotePlanned)).hasMessageFindingMatch("no route|broke");
        assertThat(mirror.status().hasSource()).isTrue();

        assertThat(source.tree().tryToCreate("more")).isEqualTo(NfsStatus.ROFS);
        source.run(term -> term.setFrozen(false));
        assertThat(source.tree().tryToCreate("more")).isEqualTo(NfsStatus.OK);
    }

    @Test
    void thawingDoesNotMakeAMirrorWritable() {
        assertThatThrownBy(() -> mirror.run(term -> term.setFrozen(false))).hasMessageContaining("is a mirror");
    }

    @Test
    void aPairStaysPromotedThroughATakeover() throws IOException, Refusal {
        TestSite pair = sites.pairMirroring(source);
        pair.catchUp();
        pair.promote();
        Map<String, String> own = pair.tree().write("own", 10, 3).describe();

        pair.interrupt();
        sites.advance(Duration.ofSeconds(1));

        assertThat(pair.status().state()).isEqualTo(MirrorStatus.WRITABLE);
        assertThat(pair.tree().describe()).isEqualTo(own);
    }
}
