package org.ftnfs.server.snapshot;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import org.ftnfs.server.access.LiveView;
import org.ftnfs.server.memory.MemoryPair;
import org.ftnfs.server.memory.MemoryServer;
import org.ftnfs.server.monitor.Section;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The clock of a server in memory starts on Thursday, 1 January 1970. */
class SnapshotSchedulerTest {
    private static final Duration HOUR = Duration.ofHours(1);

    private SnapshotFixture fs;

    @BeforeEach
    void start() throws IOException {
        fs = new SnapshotFixture();
    }

    @Test
    void keepsTheNewestOfEachPeriodAndAllOfTheOperators() {
        fs.snapshot("hourly-1970-01-01T00");
        follow(fs.server, "hourly=2,daily=2,weekly=1,monthly=1");
        pass(Duration.ZERO);
        assertThat(fs.snapshots())
                .containsExactly(
                        "hourly-1970-01-01T00",
                        "hourly-1970-01-01T00.2",
                        "daily-1970-01-01",
                        "weekly-1969-12-29",
                        "monthly-1970-01");

        pass(HOUR);
        pass(Duration.ofMinutes(30));
        pass(Duration.ofDays(4));
        assertThat(fs.snapshots())
                .containsExactly(
                        "hourly-1970-01-01T00",
                        "daily-1970-01-01",
                        "monthly-1970-01",
                        "hourly-1970-01-01T01",
                        "hourly-1970-01-05T01",
                        "daily-1970-01-05",
                        "weekly-1970-01-05");
    }

    @Test
    void aStepOfTheClockCostsOneSnapshot() {
        follow(fs.server, "hourly=4");
        pass(Duration.ZERO);
        pass(HOUR);
        pass(Duration.ofDays(3650));
        pass(Duration.ofDays(-3650));
        pass(HOUR);
        assertThat(fs.snapshots())
                .containsExactly(
                        "hourly-1970-01-01T01",
                        "hourly-1979-12-30T01",
                        "hourly-1970-01-01T01.2",
                        "hourly-1970-01-01T02");

        pass(HOUR);
        pass(HOUR);
        assertThat(fs.snapshots()).doesNotContain("hourly-1979-12-30T01");
    }

    @Test
    void theOtherNodeGoesOnThoughItsClockIsALittleBehind() throws IOException {
        MemoryPair pair = new MemoryPair();
        follow(pair.first(), "hourly=3");
        follow(pair.second(), "hourly=3");
        pair.first().stepClock(HOUR);
        pair.second().stepClock(HOUR.minusMinutes(1));
        pair.first().advance(Duration.ofSeconds(2));
        fs = new SnapshotFixture(pair.switchOver());
        pass(Duration.ZERO);
        pass(Duration.ofMinutes(2));
        assertThat(fs.snapshots()).containsExactly("hourly-1970-01-01T01");

        pass(HOUR);
        assertThat(fs.snapshots()).containsExactly("hourly-1970-01-01T01", "hourly-1970-01-01T02");
    }

    @Test
    void aLowerCountTakesEffectGraduallyAndLeavesOtherPeriodsAlone() throws IOException {
        follow(fs.server, "hourly=5,daily=1");
        IntStream.range(0, 5).forEach(i -> pass(HOUR));
        fs.server.restart();
        follow(fs.server, "hourly=2");
        List<Integer> counts = new ArrayList<>();
        for (Duration step : List.of(Duration.ZERO, HOUR, HOUR, HOUR, HOUR)) {
            pass(step);
            counts.add(fs.snapshots().size());
        }

        assertThat(counts).containsExactly(6, 5, 4, 3, 3);
        assertThat(fs.snapshots()).contains("daily-1970-01-01");
    }

    @Test
    void aSnapshotThatAnOperatorDeletesDoesNotComeStraightBack() {
        follow(fs.server, "hourly=2");
        pass(Duration.ZERO);
        fs.ask(requests -> requests.delete("hourly-1970-01-01T00"));
        pass(Duration.ofMinutes(5));

        assertThat(fs.snapshots()).isEmpty();
    }

    @Test
    void itSaysSoWhileItCannotKeepUp() {
        fs.server.volume().setLiveView(tx -> LiveView.Shown.NOT_READY);
        follow(fs.server, "hourly=2");
        pass(Duration.ZERO);
        assertThat(section().warnings())
                .containsExactly("The hourly snapshot cannot be taken: the mirror is applying changes.");
        assertThat(section().gauges())
                .filteredOn(gauge -> gauge.value() == 1)
                .map(Section.Gauge::name)
                .containsExactly("snapshot_schedule_behind");

        fs.server.volume().setLiveView(tx -> LiveView.Shown.WRITABLE);
        pass(Duration.ZERO);
        assertThat(section().warnings()).isEmpty();
        assertThat(section().summary()).startsWith("1 holding").endsWith("hourly-1970-01-01T00; schedule hourly=2");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "",
                "hourly",
                "hourly=0",
                "hourly=-1",
                "hourly=1,",
                "yearly=1",
                "daily=1,daily=2",
                "hourly=4000,daily=1",
                "daily=99999999999"
            })
    void aBadScheduleNamesTheFlag(String text) {
        assertThatThrownBy(() -> SnapshotSchedule.parse(text))
                .isInstanceOf(IllegalArgumentException.class)
                .hasMessageStartingWith("--snapshots ");
    }

    @Test
    void allSpellingsOfAScheduleHaveOneText() {
        assertThat(SnapshotSchedule.parse("weekly=4, hourly = 024")).hasToString("hourly=24,weekly=4");
        assertThat(SnapshotSchedule.parse("off").isEmpty()).isTrue();
    }

    private static void follow(MemoryServer server, String text) {
        SnapshotSchedule schedule = SnapshotSchedule.parse(text);
        server.volume().extensions().addDuty(term -> new SnapshotScheduler(term, schedule));
        server.volume().extensions().addSection(new SnapshotSection(schedule, Optional::empty));
    }

    private void pass(Duration step) {
        fs.server.stepClock(step);
        fs.server.advance(Duration.ofSeconds(3));
    }

    private Section section() {
        return fs.server.volume().sections().stream()
                .filter(each -> each.name().equals("snapshots"))
                .findAny()
                .orElseThrow();
    }
}
