package org.ftnfs.replication.etcd;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import org.ftnfs.replication.Mark;
import org.ftnfs.replication.Member;
import org.ftnfs.replication.Roles;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class MarkPacingTest {
    private static final Member A = new Member(1, 10);

    /** The last mark was stored at second 0, in epoch 4 and at position 100. */
    @ParameterizedTest
    @CsvSource(textBlock = """
            false, 4, 100,   0, true
            true,  4, 100, 999, false
            true,  4, 101,  29, false
            true,  4, 101,  30, true
            true,  5, 100,   0, true
            """)
    void aPairStoresAMarkOnlyIfItIsNewsAndNotTooOften(
            boolean paired, long epoch, long sequence, long second, boolean due) {
        var record = new Roles(9, epoch, A, paired ? new Member(2, 20) : null);
        var mark = new Mark(A, epoch, 1, sequence, 7);
        var pacing = new MarkPacing();
        assertThat(pacing.isDue(mark, record, 0)).isTrue();

        pacing.onStored(new Mark(A, 4, 1, 100, 0), 0);

        assertThat(pacing.isDue(mark, record, Duration.ofSeconds(second).toNanos()))
                .isEqualTo(due);
    }
}
