package org.ftnfs.replication;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.ftnfs.replication.Primary.Phase;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** When several things are wrong at once, the status names the one that an operator must mend first. */
class StatusTest {
    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
                    |     |      | NONE    | NONE | false | Serving as a single server.
            ALONE   |     | down | ARBITER | NONE | false | Serving alone, from the journal.
            FILLED  |     |      | NONE    | NONE | false | Asking the arbiter to list the other node.
            LISTING |     |      | NONE    | NONE | false | Asking the arbiter to list the other node.
            PAIRED  |     |      | NONE    | NONE | false | Serving, with the backup in step.
            PAIRED  |     |      | NONE    | PORT | false | Serving, but the backup cannot open its service port.
            PAIRED  |     |      | PORT    | DISK | false | Serving, but this node cannot open its service port.
            PAIRED  |     |      | DISK    | DISK | true  | Holding writers until either disk has stored
            PAIRED  |     | down | DISK    | DISK | true  | Serving, but a takeover would need the arbiter: down.
            PAIRED  | cut |      | DISK    | DISK | true  | Preparing to go on alone: cut.
            PAIRED  | cut | down | DISK    | DISK | true  | Cannot go on alone without the arbiter: down.
            """)
    void ofAPrimary(
            Phase phase, String separation, String fault, Obstacle own, Obstacle other, boolean holds, String detail) {
        Standing standing =
                new PrimaryStatus(phase, separation, fault, own, other, holds, false, null, null).standing(4, true);

        assertThat(standing.detail()).startsWith(detail);
        assertThat(standing.isReplicated()).isEqualTo(phase == Phase.PAIRED && separation == null);
        assertThat(standing.isProtected()).isEqualTo(own == Obstacle.NONE);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            FILLING | Half done. |            | Half done.
            INVITED |            | it refuses | Serving alone, but it refuses.
            """)
    void ofAPrimaryWithAJoiner(Phase phase, String progress, String refusal, String detail) {
        var status = new PrimaryStatus(phase, null, null, Obstacle.NONE, Obstacle.NONE, false, true, progress, refusal);

        assertThat(status.standing(4, false))
                .isEqualTo(new Standing(Standing.Part.PRIMARY, false, 4, detail, false, refusal));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            FILLING |     |      | a switchover needs the backup in step and the arbiter in reach
            PAIRED  | cut |      | a switchover needs the backup in step and the arbiter in reach
            PAIRED  |     | down | a switchover needs the backup in step and the arbiter in reach
            PAIRED  |     |      | the backup cannot open its service port
            """)
    void ofARefusedSwitchover(Phase phase, String separation, String fault, String reason) {
        var status =
                new PrimaryStatus(phase, separation, fault, Obstacle.NONE, Obstacle.PORT, false, false, null, null);

        assertThat(status.whyNoHandOver()).isEqualTo(reason);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
                |      | NONE    | NONE | true  | In step with the primary.
                |      | NONE    | PORT | false | In step, but the primary cannot open its service port.
                |      | PORT    | DISK | false | In step, but this node cannot open its service port.
                | down | ARBITER | DISK | false | In step, but a takeover would need the arbiter: down.
            cut |      | NONE    | NONE | false | Preparing to take over: cut.
            cut | down | NONE    | NONE | false | Cannot take over without the arbiter: down.
            """)
    void ofABackup(String separation, String fault, Obstacle own, Obstacle other, boolean isProtected, String detail) {
        assertThat(new BackupStatus(separation, fault, own, other, false).standing(4))
                .isEqualTo(new Standing(Standing.Part.BACKUP, isProtected, 4, detail, separation == null, null));
    }

    @Test
    void aHealthyPairWarnsOfMissingMarksOnBothNodes() {
        var primary =
                new PrimaryStatus(Phase.PAIRED, null, null, Obstacle.NONE, Obstacle.NONE, false, true, null, null);
        var backup = new BackupStatus(null, null, Obstacle.NONE, Obstacle.NONE, true);

        assertThat(List.of(primary.standing(4, true), backup.standing(4)))
                .allMatch(Standing::isProtected)
                .allMatch(standing -> standing.detail().contains(". A restored data directory"));
    }
}
