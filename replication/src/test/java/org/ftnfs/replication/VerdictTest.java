package org.ftnfs.replication;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.ftnfs.replication.Arbiter.Known;
import org.ftnfs.replication.Verdict.Candidate;
import org.ftnfs.replication.Verdict.Kind;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Both nodes have restarted. The record is of epoch 4; A's mark is at position 100, and B's at 90. */
class VerdictTest {
    private static final Member A = new Member(1, 10);
    private static final Member B = new Member(2, 20);
    private static final List<Mark> MARKS = List.of(new Mark(A, 4, 1, 100, 0), new Mark(B, 4, 2, 90, 0));

    @ParameterizedTest
    @CsvSource(textBlock = """
            100,              , RECOVER, WAIT
            100 clean,     200, RESUME,  WAIT
            100 pending,   200, RECOVER, WAIT
            99,            200, REFUSE,  REFUSE
            100 foreign,   200, REFUSE,  REFUSE
            100 skipped,   200, REFUSE,  REFUSE
            100 later,     200, REFUSE,  REFUSE
            100,     200 later, REFUSE,  REFUSE
            1 released,    200, RECOVER, WAIT
            """)
    void whenAIsListedAlone(String a, String b, Kind ofA, Kind ofB) {
        assertVerdicts(new Known(new Roles(9, 4, A, null), MARKS, false), a, b == null ? "0" : b, ofA, ofB);
    }

    @ParameterizedTest
    @CsvSource(textBlock = """
            100,               100, RECOVER_BOTH, WAIT
            100,               101, WAIT,         RECOVER_BOTH
            100,          90 clean, RESUME,       WAIT
            99,                100, REFUSE,       RECOVER_BOTH
            99,                 99, REFUSE,       REFUSE
            99,           95 clean, REFUSE,       RESUME
            120 foreign,       110, REFUSE,       REFUSE
            50 foreign clean,  110, REFUSE,       RECOVER_BOTH
            99,                 89, REFUSE,       REFUSE
            100,   110 later clean, REFUSE,       REFUSE
            100,      110 released, WAIT,         RECOVER_BOTH
            """)
    void whenBothAreListed(String a, String b, Kind ofA, Kind ofB) {
        assertVerdicts(new Known(new Roles(9, 4, A, B), MARKS, false), a, b, ofA, ofB);
    }

    private static void assertVerdicts(Known known, String a, String b, Kind ofA, Kind ofB) {
        Candidate first = restarted(A, a);
        Candidate second = restarted(B, b);
        assertThat(List.of(verdict(first, second, known), verdict(second, first, known)))
                .containsExactly(ofA, ofB);
    }

    private static Kind verdict(Candidate self, Candidate peer, Known known) {
        return Verdict.of(new Identity(self.member().nodeId(), 9, Identity.Membership.PAIRED), self, peer, known)
                .kind();
    }

    /** A disk is described by its position and some words. Its nonce is its node's id unless they say otherwise. */
    private static Candidate restarted(Member before, String disk) {
        long nonce = before.nodeId();
        List<Long> nonces =
                disk.contains("foreign") ? List.of(7L) : disk.contains("pending") ? List.of(7L, nonce) : List.of(nonce);
        var listing = new ListingState(disk.contains("later") ? 5 : 4, 4, nonces, false, 0, 0);
        var provenance = new Message.Provenance(listing, 3, disk.contains("skipped"), false);
        return new Candidate(
                new Member(before.nodeId(), before.incarnation() + 1),
                new Message.DiskReport(
                        false,
                        true,
                        disk.contains("clean"),
                        Long.parseLong(disk.split(" ", -1)[0]),
                        disk.contains("released") ? null : provenance));
    }
}
