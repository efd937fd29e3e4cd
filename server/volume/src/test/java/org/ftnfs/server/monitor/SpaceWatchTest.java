package org.ftnfs.server.monitor;

import static org.assertj.core.api.Assertions.assertThat;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.read.ListAppender;
import org.junit.jupiter.api.Test;
import org.slf4j.LoggerFactory;

class SpaceWatchTest {
    private static final long MIB = 1 << 20;
    private static final long SECOND = 1_000_000_000;

    @Test
    void theStatusSpeaksOnlyAboveNineTenths() {
        assertThat(SpaceWatch.report(89 * MIB, 11 * MIB)).isEmpty();
        assertThat(SpaceWatch.report(93 * MIB, 7 * MIB).orElseThrow().warnings())
                .singleElement()
                .asString()
                .startsWith("The volume is nearly full, with 93.0 MiB used and 7.0 MiB free");
        assertThat(SpaceWatch.report(0, 0).orElseThrow().summary()).isEqualTo("100%");
    }

    @Test
    void spaceThatSwingsAroundTheLimitIsLoggedOnce() {
        Logger logger = (Logger) LoggerFactory.getLogger(SpaceWatch.class);
        ListAppender<ILoggingEvent> log = new ListAppender<>();
        log.start();
        logger.setLevel(Level.INFO);
        logger.addAppender(log);
        SpaceWatch watch = new SpaceWatch();
        for (int second = 0; second < 400; second++) {
            long free = second == 200 ? 0 : second > 200 || second % 2 == 0 ? 11 : 9;
            watch.observe(90 * MIB, free * MIB, second * SECOND);
        }
        logger.detachAppender(log);

        assertThat(log.list)
                .extracting(line -> line.getFormattedMessage().replaceFirst(",.*", ""))
                .containsExactly(
                        "The volume is nearly full", "The volume is full", "The volume has 11.0 MiB free again");
    }
}
