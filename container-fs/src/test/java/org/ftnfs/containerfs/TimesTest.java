package org.ftnfs.containerfs;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import org.junit.jupiter.api.Test;

class TimesTest {
    private static final long NOW = Duration.ofDays(20_000).toNanos();

    @Test
    void aFileFromWhenTheClockWasFarAheadGetsThePresentTime() throws Exception {
        Descriptor file = writtenNowAfterACreationAt(NOW + Duration.ofDays(365).toNanos());
        assertThat(file.mtime()).isEqualTo(NOW);
        assertThat(file.ctime()).isEqualTo(NOW);
    }

    @Test
    void timesStillRiseWhenTheClockIsALittleBehind() throws Exception {
        long created = NOW + Duration.ofSeconds(30).toNanos();
        assertThat(writtenNowAfterACreationAt(created).ctime()).isEqualTo(created + 1);
    }

    private static Descriptor writtenNowAfterACreationAt(long nanos) throws Exception {
        TestVolume volume = TestVolume.formatted(Feature.ALL);
        volume.wallNanos = nanos;
        long file = volume.create("file");
        volume.wallNanos = NOW;
        volume.write(file, 0, (byte) 1);
        return volume.run(tx -> tx.descriptor(file));
    }
}
