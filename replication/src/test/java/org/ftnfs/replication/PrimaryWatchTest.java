package org.ftnfs.replication;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import org.ftnfs.replication.Arbiter.Known;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PrimaryWatchTest {
    /**
     * Each check is written as its second, the incarnation that the record lists, and the time in that one's mark. The
     * time is 0 where there is no mark.
     */
    @ParameterizedTest
    @CsvSource(textBlock = """
            0:1:0,                   true,  false
            0:1:7,                   false, false
            0:1:7 3:1:7,             false, false
            0:1:7 4:1:7,             true,  false
            0:1:7 2:1:8,             false, true
            0:1:7 2:1:8 5:1:8,       false, true
            0:1:7 2:1:8 6:1:8,       true,  false
            0:1:7 2:2:8,             false, false
            0:1:7 2:2:8 4:2:9,       false, true
            0:1:7 2:1:8 3:1:0,       true,  false
            """)
    void aPrimaryCountsAsRunningUntilItsMarkHasStoodStillForTwoChecks(String checks, boolean quiet, boolean running) {
        var watch = new PrimaryWatch();
        for (String check : checks.split(" ", -1)) {
            long[] fields = Arrays.stream(check.split(":", -1))
                    .mapToLong(Long::parseLong)
                    .toArray();
            var primary = new Member(1, fields[1]);
            List<Mark> marks = fields[2] == 0 ? List.of() : List.of(new Mark(primary, 4, 11, 100, fields[2]));
            long nanos = Duration.ofSeconds(fields[0]).toNanos();
            watch.onRecord(new Known(new Roles(9, 4, primary, null), marks, false), nanos, nanos);
        }

        assertThat(watch.isQuiet()).isEqualTo(quiet);
        assertThat(watch.freshMark() != null).isEqualTo(running);
    }

    @Test
    void aSlowAnswerIsNoEvidenceOfSilence() {
        var primary = new Member(1, 1);
        var known = new Known(new Roles(9, 4, primary, null), List.of(new Mark(primary, 4, 11, 100, 7)), false);
        var watch = new PrimaryWatch();

        watch.onRecord(known, 0, 0);
        watch.onRecord(known, 1, 2 * ArbiterWatch.TWO_CHECKS_NANOS);

        assertThat(watch.isQuiet()).isFalse();
    }
}
