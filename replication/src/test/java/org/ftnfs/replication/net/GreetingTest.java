package org.ftnfs.replication.net;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.List;
import org.ftnfs.replication.Member;
import org.ftnfs.replication.Release;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class GreetingTest {
    private static final Greeting OWN = new Greeting("home", 5, new Member(1, 10));

    @ParameterizedTest
    @CsvSource(textBlock = """
            home, 5, 2, ''
            home, 0, 2, ''
            work, 5, 2, the peer serves volume
            home, 6, 2, the peer holds another volume
            home, 5, 1, the peer has this node
            """)
    void bothEndsAgreeOnWhetherTheyBelongTogether(String volume, long volumeId, long nodeId, String conflict) {
        var peer = new Greeting(volume, volumeId, new Member(nodeId, 20));

        assertThat(Arrays.asList(OWN.conflictWith(peer), peer.conflictWith(OWN)))
                .allMatch(found -> conflict.isEmpty() ? found == null : found != null && found.startsWith(conflict));
    }

    @ParameterizedTest
    @CsvSource({"2, 11, true", "2, 9, false", "2, -11, false", "2, 10, true", "-2, 10, false"})
    void exactlyOneEndDialsTheSession(long nodeId, long incarnation, boolean thisEndDials) {
        var peer = new Greeting("home", 5, new Member(nodeId, incarnation));

        assertThat(OWN.dialsSessionTo(peer)).isEqualTo(thisEndDials);
        assertThat(peer.dialsSessionTo(OWN)).isEqualTo(!thisEndDials);
    }

    @Test
    void onlyAnEnabledFeatureMustBeKnownAtTheOtherEnd() {
        var release = new Release("0.9", List.of("used", "unused"), List.of("used"));
        var newer = new Greeting("home", 5, new Member(2, 20), release);

        assertThat(newer.whatPeerLacks(OWN)).contains("(used); run ftnfs 0.9 there");
        assertThat(OWN.whatThisNodeLacks(newer)).contains("(used); run ftnfs 0.9 here");
        assertThat(OWN.whatPeerLacks(newer)).isNull();
        assertThat(newer.whatThisNodeLacks(OWN)).isNull();
    }
}
