package org.ftnfs.server.volume;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import org.ftnfs.replication.Leadership;
import org.ftnfs.server.memory.MemoryPair;
import org.junit.jupiter.api.Test;

class TermTest {
    @Test
    void aTermsLeadershipStaysEndedWhenItsNodeLeadsAgain() throws IOException {
        MemoryPair pair = new MemoryPair();
        Volume volume = pair.first().volume();
        Leadership first = volume.term().orElseThrow().leadership;
        assertThat(first.acceptsChanges()).isTrue();

        pair.switchOver();
        pair.switchOver();
        pair.first().runUntil(() -> volume.status().isProtected());

        Leadership second = volume.term().orElseThrow().leadership;
        assertThat(second.acceptsChanges()).isTrue();
        assertThat(second.committedSequence()).isPositive();
        assertThat(first.acceptsChanges()).isFalse();
        assertThat(first.committedSequence()).isEqualTo(Leadership.NOT_ENTITLED);
    }
}
