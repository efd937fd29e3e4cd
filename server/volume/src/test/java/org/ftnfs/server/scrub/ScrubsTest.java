package org.ftnfs.server.scrub;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import org.ftnfs.diskdriver.Disk;
import org.ftnfs.protocol.nfs.CreateMode;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.ftnfs.protocol.nfs.Stability;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.server.memory.MemoryClient;
import org.ftnfs.server.memory.MemoryServer;
import org.ftnfs.server.monitor.Section;
import org.junit.jupiter.api.Test;

class ScrubsTest {
    private static final int TRANSFER_BYTES = 32 << 10;
    private static final int FIRST_DATA_BYTE = 4096;

    private Duration interval = Duration.ofHours(1);
    private final MemoryServer server =
            new MemoryServer(MemoryServer.Options.TINY, 1, volume -> volume.setScrubInterval(interval));

    ScrubsTest() throws IOException {}

    @Test
    void aScrubIsDueAnIntervalAfterTheLastWhateverRestartsInBetween() throws IOException {
        server.skip(Duration.ofMinutes(14));
        assertThat(section().summary()).isEqualTo("none has ended yet; every 1h");
        server.skip(Duration.ofMinutes(2));
        long first = row().endedAtNanos();
        assertThat(section().summary()).matches("the last ended at 1970-01-01T00:15:0.Z and found no damage; every 1h");

        server.restart();
        server.skip(Duration.ofMinutes(58));
        assertThat(row().endedAtNanos()).isEqualTo(first);
        server.skip(Duration.ofMinutes(2));
        assertThat(Duration.ofNanos(row().endedAtNanos() - first).toMinutes()).isEqualTo(60);
    }

    @Test
    void anInterruptedScrubGoesOnAtItsCursor() throws IOException {
        interval = Duration.ofSeconds(1);
        write(40 << 20);
        server.restart();
        // Each tick allows one read of 4 MiB, so these long ticks make the scrub last until it saves its cursor.
        for (int seconds = 0; seconds < 20 && !row().isUnfinished(); seconds++) {
            server.skip(Duration.ofSeconds(1));
        }
        assertThat(row().soFar().checkedBytes()).isBetween(4L << 20, 36L << 20);
        server.disk().flipBit(Disk.Area.SEGMENTS, firstSegment(), FIRST_DATA_BYTE);

        server.restart();
        assertThat(scrubs()).startsWith("unfinished, at ").contains("of about 40.0 MiB");
        server.runUntil(() -> row().endedAtNanos() > 0);

        assertThat(row().last()).isEqualTo(new ScrubRow.Tally(40 << 20, 0, 0, 0));
        server.runUntil(() -> gauge("scrub_lost_pages") == 1);
        assertThat(section().warnings()).singleElement().asString().contains("without a good copy");
    }

    @Test
    void withoutAScheduleOnlyAnOperatorsScrubRunsAndItCounts() throws IOException {
        interval = Duration.ZERO;
        server.restart();
        server.skip(Duration.ofMinutes(20));
        assertThat(scrubs()).isEqualTo("none has ended yet; not scheduled");

        server.volume().term().orElseThrow().startScrub();
        server.runUntil(() -> row().endedAtNanos() > 0);

        assertThat(gauge("scrub_last_end_timestamp_seconds")).isEqualTo(20 * 60);
        server.stepClock(Duration.ofDays(2));
        assertThat(section().warnings()).isEmpty();
        server.volume().setScrubInterval(Duration.ofHours(1));
        assertThat(section().warnings()).containsExactly("The scheduled scrub is overdue.");
    }

    @Test
    void aScrubThatAWrongClockHasDatedFarAheadDoesNotHoldUpTheNext() {
        server.stepClock(Duration.ofDays(1_000));
        server.skip(Duration.ofMinutes(16));
        assertThat(Duration.ofNanos(row().endedAtNanos()).toDays()).isEqualTo(1_000);

        server.stepClock(Duration.ofDays(-1_000));
        server.skip(Duration.ofMinutes(1));

        assertThat(Duration.ofNanos(row().endedAtNanos()).toMinutes()).isEqualTo(16);
    }

    private void write(int bytes) {
        MemoryClient client = server.connect(700);
        NfsCall create = new NfsCall.Create(
                client.mount(), Bytes.of("f"), CreateMode.UNCHECKED, SetAttributes.NONE.withMode(0644), 0);
        FileHandle file = ((NfsResult.Created) client.call(create)).handle();
        byte[] data = "x".repeat(TRANSFER_BYTES).getBytes(StandardCharsets.UTF_8);
        for (int offset = 0; offset < bytes; offset += TRANSFER_BYTES) {
            client.call(new NfsCall.Write(file, offset, data.length, Stability.UNSTABLE, Unpooled.wrappedBuffer(data)));
        }
    }

    private long firstSegment() {
        return server.disk().list(Disk.Area.SEGMENTS).get(0);
    }

    private ScrubRow row() {
        return ScrubRow.read(server.volume().store());
    }

    private Section section() {
        return server.volume().sections().stream()
                .filter(each -> each.name().equals("scrub"))
                .findFirst()
                .orElseThrow();
    }

    private String scrubs() {
        return section().summary();
    }

    private double gauge(String name) {
        return section().gauges().stream()
                .filter(each -> each.name().equals(name))
                .findFirst()
                .orElseThrow()
                .value();
    }
}
