package org.ftnfs.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import org.ftnfs.server.admin.NodeStatus.Role;
import org.junit.jupiter.api.Test;

/** A promotion does not take effect beside a lone primary that the arbiter can see running. */
class PromotionRulesTest {
    private final Scenario s = new Scenario(Settings.PLAIN);
    private final Machine a = s.primary;
    private final Machine b = s.backup;

    @Test
    void aNodeThatWasPromotedInIsolationFirstWatchesThePrimary() {
        s.cutLink();
        b.toWitness.cut();
        s.await(() -> s.cluster.witness.record.backup() == null);
        s.create("only-on-a");
        s.waitLong();
        long epoch = s.epoch();

        assertThat(b.process.promote()).isEmpty();
        s.world.run(World.SECONDS);
        b.toWitness.heal();
        s.world.run(20 * World.SECONDS);

        assertThat(s.epoch()).isEqualTo(epoch);
        assertThat(a.is(Role.PRIMARY)).isTrue();
        assertThat(b.is(Role.WAITING)).isTrue();
        s.verify();
    }
}
