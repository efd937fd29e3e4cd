package org.ftnfs.containerfs.store.checkpoint;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.EnumSet;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ScheduleTest {
    @ParameterizedTest
    @CsvSource(textBlock = """
            '',                                                                  NONE
            DIRTY,                                                               NONE
            REQUESTED,                                                           CHECKPOINT
            DIRTY INTERVAL_PASSED,                                               CHECKPOINT
            DIRTY PRESSING,                                                      CHECKPOINT
            DIRTY SPACE_LOW,                                                     CHECKPOINT
            DIRTY PUNCHES_WORTH_FREEING,                                         CHECKPOINT
            PRESSING SPACE_LOW PUNCHES_WORTH_FREEING,                            NONE
            DIRTY PRESSING QUIET_WANTED,                                         CHECKPOINT
            DIRTY PRESSING FILES_TO_DELETE SAMPLE_OLD,                           CHECKPOINT
            COMPACTABLE,                                                         COMPACT
            COMPACTABLE DIRTY SAMPLE_OLD,                                        COMPACT
            COMPACTABLE DIRTY PRESSING,                                          CHECKPOINT
            COMPACTABLE DIRTY PRESSING COMPACTION_BEHIND,                        COMPACT
            COMPACTABLE DIRTY PRESSING COMPACTION_BEHIND FILES_TO_DELETE,        CHECKPOINT
            COMPACTABLE COMPACTION_BEHIND REQUESTED,                             CHECKPOINT
            COMPACTABLE FILES_TO_DELETE,                                         CLEAN_UP
            COMPACTABLE QUIET_WANTED,                                            NONE
            COMPACTABLE STOPPING,                                                NONE
            TIGHTLY_COMPACTABLE,                                                 NONE
            TIGHTLY_COMPACTABLE SPACE_LOW,                                       COMPACT_TIGHTLY
            TIGHTLY_COMPACTABLE SPACE_LOW QUIET_WANTED,                          COMPACT_TIGHTLY
            TIGHTLY_COMPACTABLE SPACE_LOW DIRTY,                                 CHECKPOINT
            TIGHTLY_COMPACTABLE SPACE_LOW DIRTY COMPACTION_BEHIND,               COMPACT_TIGHTLY
            TIGHTLY_COMPACTABLE DEAD_BYTES_WORTH_FREEING,                        COMPACT_TIGHTLY
            TIGHTLY_COMPACTABLE DEAD_BYTES_WORTH_FREEING DIRTY,                  NONE
            TIGHTLY_COMPACTABLE DEAD_BYTES_WORTH_FREEING DIRTY COMPACTABLE,      COMPACT
            FILES_TO_DELETE,                                                     CLEAN_UP
            FILES_TO_DELETE QUIET_WANTED,                                        NONE
            FILES_TO_DELETE QUIET_WANTED SPACE_LOW,                              CLEAN_UP
            SAMPLE_OLD QUIET_WANTED,                                             CLEAN_UP
            SAMPLE_OLD FILES_TO_DELETE STOPPING,                                 NONE
            """)
    void theConditionsDecideTheNextJob(String conditions, Schedule.Job job) {
        assertThat(Schedule.next(parse(conditions))).isEqualTo(job);
    }

    @ParameterizedTest
    @CsvSource(textBlock = """
            '',                     false
            QUIET_WANTED,           true
            QUIET_WANTED SPACE_LOW, false
            QUIET_WANTED STOPPING,  false
            """)
    void aLackOfSpaceOrAStopEndsTheQuiet(String conditions, boolean quiet) {
        assertThat(Schedule.isQuiet(parse(conditions))).isEqualTo(quiet);
    }

    @Test
    void nothingDelaysARequestedCheckpoint() {
        assertThat(jobsWhenever(Schedule.Condition.REQUESTED)).containsExactly(Schedule.Job.CHECKPOINT);
    }

    @Test
    void aStoppingNodeStartsNothingButCheckpoints() {
        assertThat(jobsWhenever(Schedule.Condition.STOPPING))
                .containsExactlyInAnyOrder(Schedule.Job.NONE, Schedule.Job.CHECKPOINT);
    }

    /** Tries the condition with every combination of the others. */
    private static Set<Schedule.Job> jobsWhenever(Schedule.Condition given) {
        Schedule.Condition[] all = Schedule.Condition.values();
        Set<Schedule.Job> jobs = EnumSet.noneOf(Schedule.Job.class);
        for (int mask = 0; mask < 1 << all.length; mask++) {
            Set<Schedule.Condition> now = EnumSet.of(given);
            for (int bit = 0; bit < all.length; bit++) {
                if ((mask >> bit & 1) != 0) {
                    now.add(all[bit]);
                }
            }
            jobs.add(Schedule.next(now));
        }
        return jobs;
    }

    private static Set<Schedule.Condition> parse(String text) {
        return Set.copyOf(Arrays.stream(text.split(" ", -1))
                .filter(word -> !word.isEmpty())
                .map(Schedule.Condition::valueOf)
                .toList());
    }
}
