package org.ftnfs.replication;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.ftnfs.replication.Arbiter.Known;
import org.ftnfs.replication.Identity.Membership;
import org.ftnfs.replication.Verdict.Candidate;
import org.ftnfs.replication.Verdict.Kind;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * The record is of volume 9 and epoch 4, with A's mark at position 100 and B's at 90. A table describes a node by its
 * disk's position and some words, which {@link #node} explains. An empty cell stands for a peer that is out of reach.
 */
class VerdictTest {
    private static final Member A = new Member(1, 10);
    private static final Member B = new Member(2, 20);
    private static final List<Mark> MARKS = List.of(new Mark(A, 4, 1, 100, 0), new Mark(B, 4, 2, 90, 0));
    private static final Known ALONE = new Known(new Roles(9, 4, A, null), MARKS, false);
    private static final Known BOTH = new Known(new Roles(9, 4, A, B), MARKS, false);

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
            100 running,   200, TAKE_OVER, WAIT
            """)
    void whenAIsListedAlone(String a, String b, Kind ofA, Kind ofB) {
        assertVerdicts(ALONE, a, b == null ? "0" : b, ofA, ofB);
    }

    @ParameterizedTest
    @CsvSource(textBlock = """
            100,               100, RECOVER_BOTH, WAIT
            100,               101, WAIT,         RECOVER_BOTH
            100,          90 clean, RESUME,       WAIT
            100 clean,          90, RESUME,       WAIT
            99,                100, REFUSE,       RECOVER_BOTH
            99,                 99, REFUSE,       REFUSE
            99,           95 clean, REFUSE,       RESUME
            120 foreign,       110, REFUSE,       REFUSE
            50 foreign clean,  110, REFUSE,       RECOVER_BOTH
            99,                 89, REFUSE,       REFUSE
            100,   110 later clean, REFUSE,       REFUSE
            100,      110 released, WAIT,         RECOVER_BOTH
            100 running,       110, TAKE_OVER,    WAIT
            110,       100 running, WAIT,         TAKE_OVER
            100,       110 partial, WAIT,         WAIT
            """)
    void whenBothAreListed(String a, String b, Kind ofA, Kind ofB) {
        assertVerdicts(BOTH, a, b, ofA, ofB);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            100 partial running |              | WAIT         | this disk is partly filled
            0 blank             | 100          | WAIT         | this disk is blank
            100 other-volume    | 100          | REFUSE       | the arbiter's record is of another volume
            100 later running   |              | REFUSE       | of epoch 4, but epoch 5 has been reached
            100 wrote-later     |              | REFUSE       | of epoch 4, but epoch 6 has been reached
            100 running         |              | TAKE_OVER    | it is listed
            100 stranger        |              | WAIT         | this node is out of date
            100 stranger        | 90           | WAIT         | this node is out of date
            100 stranger        | 89           | REFUSE       | the other node's data directory is an old copy or is
            100 foreign         |              | REFUSE       | this data directory is an old copy or a clone
            100 skipped         |              | REFUSE       | this data directory lacks changes that were skipped
            99                  |              | REFUSE       | this data directory is an old copy or is damaged
            100 clean           |              | WAIT         | the other may hold later changes
            100 clean           | 90 stranger  | WAIT         | the other may hold later changes
            100 clean           | 90 partial   | WAIT         | the other may hold later changes
            100                 | 90 partial wrote-later | WAIT | the other may hold later changes
            100 clean           | 90 running   | WAIT         | the other node is to lead
            100                 | 101          | WAIT         | the other node is to lead
            100                 | 90           | RECOVER_BOTH | it has the later position
            100                 | 90 foreign   | RECOVER_BOTH | the other node's data directory is an old copy or a
            100                 | 101 foreign  | REFUSE       | this one may lack changes too
            """)
    void theReasonNamesTheRuleThatDecided(String a, String b, Kind kind, String reason) {
        assertVerdictOfA(BOTH, a, b, kind, reason);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            100 single       |                | RECOVER | it holds the only copy
            100 single       | 0 blank        | RECOVER | it holds the only copy
            100 single       | 50 partial     | RECOVER | it holds the only copy
            100 single       | 0              | RECOVER | it holds the only copy
            100 single       | 50             | REFUSE  | the arbiter has no record
            0 founding       | 0 blank        | RECOVER | it holds the only copy
            100 founding     | 50             | REFUSE  | the arbiter has no record
            100              |                | REFUSE  | the arbiter has no record
            100 running      | 0 blank        | REFUSE  | the arbiter has no record
            100 partial      |                | WAIT    | this disk is partly filled
            0 blank          | 0 blank        | RECOVER | the volume is new
            0 blank stranger | 0 blank        | WAIT    | a new volume needs the other node
            0 blank          |                | WAIT    | a new volume needs the other node
            0 blank          | 50             | WAIT    | a new volume needs the other node
            """)
    void whenTheRecordIsBlank(String a, String b, Kind kind, String reason) {
        assertVerdictOfA(new Known(null), a, b, kind, reason);
    }

    @ParameterizedTest
    @CsvSource({"1 foreign, RECOVER", "1 skipped, REFUSE"})
    void anArbiterWithoutMarksCannotShowAnOldCopy(String a, Kind kind) {
        assertThat(verdict(new Known(ALONE.roles()), A, a, null).kind()).isEqualTo(kind);
    }

    @ParameterizedTest
    @CsvSource({"WAIT, false", "REFUSE, false", "TAKE_OVER, true", "RESUME, true", "RECOVER, true", "RECOVER_BOTH, true"
    })
    void onlyWaitingAndRefusingBarAClaim(Kind kind, boolean allowsClaim) {
        assertThat(new Verdict(kind, "").allowsClaim()).isEqualTo(allowsClaim);
    }

    private static void assertVerdicts(Known known, String a, String b, Kind ofA, Kind ofB) {
        assertThat(List.of(verdict(known, A, a, node(B, b)), verdict(known, B, b, node(A, a))))
                .map(Verdict::kind)
                .containsExactly(ofA, ofB);
    }

    private static void assertVerdictOfA(Known known, String a, String b, Kind kind, String reason) {
        Verdict verdict = verdict(known, A, a, b == null ? null : node(B, b));
        assertThat(verdict.reason()).contains(reason);
        assertThat(verdict.kind()).isEqualTo(kind);
    }

    private static Verdict verdict(Known known, Member listed, String description, Candidate peer) {
        Candidate self = node(listed, description);
        List<String> words = List.of(description.split(" ", -1));
        Membership membership = words.contains("blank")
                ? Membership.BLANK
                : words.contains("single")
                        ? Membership.SINGLE
                        : words.contains("founding") ? Membership.FOUNDING : Membership.PAIRED;
        var identity = new Identity(self.member().nodeId(), words.contains("other-volume") ? 8 : 9, membership);
        return Verdict.of(identity, self, peer, known);
    }

    /**
     * A node has restarted unless it is "running", and has the listed id unless it is a "stranger". Its nonce is the
     * listed one, unless that is "pending" behind another or the disk has only a "foreign" one. It has seen epoch 5 if
     * it is "later", and its last transaction is of epoch 6 if it "wrote-later". A "released" node runs the first
     * release, and a "partial" disk is partly filled.
     */
    private static Candidate node(Member listed, String description) {
        List<String> words = List.of(description.split(" ", -1));
        long nonce = listed.nodeId();
        List<Long> nonces = words.contains("foreign")
                ? List.of(7L)
                : words.contains("pending") ? List.of(7L, nonce) : List.of(nonce);
        var listing = new ListingState(words.contains("later") ? 5 : 4, 4, nonces, false, 0, 0);
        var provenance = new Message.Provenance(
                listing, words.contains("wrote-later") ? 6 : 3, words.contains("skipped"), false);
        return new Candidate(
                new Member(
                        words.contains("stranger") ? 3 : listed.nodeId(),
                        listed.incarnation() + (words.contains("running") ? 0 : 1)),
                new Message.DiskReport(
                        words.contains("blank"),
                        !words.contains("partial"),
                        words.contains("clean"),
                        Long.parseLong(words.get(0)),
                        words.contains("released") ? null : provenance));
    }
}
