package org.ftnfs.server.call;

import static org.assertj.core.api.Assertions.assertThat;
import static org.ftnfs.server.table.FakeLeader.TRANSFER_BYTES;

import java.util.stream.Collectors;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.replication.Leadership.Journaling;
import org.ftnfs.server.table.FakeLeader;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class CommitPolicyTest {
    private final FakeLeader leader = FakeLeader.formatted();
    private final CommitPolicy policy =
            new CommitPolicy(leader.store, leader, new StreamDetector(leader.store, () -> leader.nanos));

    /** Before the call, transaction 2 was stable and transaction 3 asked to be unstable. The call's own is 4. */
    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            # alone | asked    | has effects | saw all | granted  | reply waits for
            false   | STABLE   | true        | false   | STABLE   | 4
            false   | UNSTABLE | true        | false   | STABLE   | 4
            false   | STABLE   | false       | true    | STABLE   | 3
            false   | STABLE   | false       | false   | STABLE   | 0
            false   | FLUSHED  | false       | true    | FLUSHED  | 3
            true    | STABLE   | true        | false   | STABLE   | 4
            true    | UNSTABLE | true        | true    | UNSTABLE | 2
            true    | STABLE   | false       | true    | STABLE   | 2
            true    | STABLE   | false       | false   | STABLE   | 0
            true    | FLUSHED  | false       | true    | FLUSHED  | 3
            """)
    void namesTheSequenceThatAReplyWaitsFor(
            boolean alone, Durability asked, boolean hasEffects, boolean sawAll, Durability granted, long awaited) {
        leader.alone = alone;
        policy.submit(write(1), Durability.STABLE);
        policy.submit(write(1), Durability.UNSTABLE);
        Transaction tx = hasEffects ? write(1) : leader.begin();
        if (sawAll) {
            tx.seeEverything();
        }
        assertThat(CommitPolicy.grant(leader, asked)).isEqualTo(granted);
        assertThat(policy.submit(tx, asked)).isEqualTo(awaited);
    }

    /** L is a large unstable write, s a small one, S a stable change and _ a quiet second. C is not journaled. */
    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            # alone | changes  | journaling
            true    | _LLLL    | JCCC
            true    | LLLL     | JJJJ
            true    | _ssss    | JJJJ
            true    | _LLsLL   | JCJJC
            true    | _LLSLL_L | JCJJJC
            false   | _LLLL    | JJJJ
            """)
    void leavesOnlyALoneNodesStreamOutOfTheJournal(boolean alone, String changes, String journaling) {
        leader.alone = alone;
        leader.journalings.clear();
        for (int i = 0; i < changes.length(); i++) {
            switch (changes.charAt(i)) {
                case '_' -> leader.nanos += 1_000_000_000;
                case 'L' -> policy.submit(write(TRANSFER_BYTES), Durability.UNSTABLE);
                case 's' -> policy.submit(write(0), Durability.UNSTABLE);
                default -> policy.submit(write(TRANSFER_BYTES), Durability.STABLE);
            }
        }
        assertThat(leader.journalings.stream()
                        .map(each -> each == Journaling.AS_NEEDED ? "J" : "C")
                        .collect(Collectors.joining()))
                .isEqualTo(journaling);
    }

    @Test
    void aLoneNodesReaderWaitsForAChoreButNotForHousekeeping() {
        leader.alone = true;
        policy.submitChore(write(1));
        policy.submitHousekeeping(write(1));
        Transaction reader = leader.begin();
        reader.seeEverything();
        assertThat(policy.submit(reader, Durability.STABLE)).isEqualTo(2);
        assertThat(policy.sequenceForReplay()).isEqualTo(3);
    }

    private Transaction write(int bytes) {
        Transaction tx = leader.begin();
        FakeLeader.write(tx, bytes);
        return tx;
    }
}
