package org.ftnfs.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.spi.LoggingEvent;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.time.Instant;
import org.ftnfs.replication.Replica;
import org.ftnfs.server.rehearsal.Rehearsal;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.slf4j.LoggerFactory;

@Timeout(60)
class LogWriterTest {
    private final ByteArrayOutputStream written = new ByteArrayOutputStream();
    private final LogWriter writer = new LogWriter(new PrintStream(written, true, UTF_8));

    private void log(String message) {
        LoggingEvent event = new LoggingEvent();
        event.setInstant(Instant.EPOCH);
        event.setLevel(Level.INFO);
        event.setMessage(message);
        writer.doAppend(event);
    }

    @Test
    void aMessageStaysOneLineOfText() {
        writer.start();
        log("a\nb\033[2J");
        writer.flush();
        assertThat(written.toString(UTF_8)).isEqualTo("1970-01-01T00:00:00.000Z INFO  a\\x0ab\\x1b[2J\n");
    }

    @Test
    void theRehearsalsChangesOfRoleAreNotLogged() throws IOException {
        Logger root = (Logger) LoggerFactory.getLogger(Logger.ROOT_LOGGER_NAME);
        writer.start();
        root.addAppender(writer);
        try {
            Rehearsal.run();
            LoggerFactory.getLogger(Replica.class).info("the real volume");
        } finally {
            root.detachAppender(writer);
        }
        writer.flush();
        assertThat(written.toString(UTF_8)).contains("the real volume").doesNotContain("Now primary");
    }

    @Test
    void aStuckReaderCostsLinesButNeverBlocksTheCaller() {
        writer.start();
        // The stream's methods are synchronized, so holding its monitor stalls the writer.
        synchronized (written) {
            for (int i = 0; i < 2 * LogWriter.MAX_QUEUED_LINES; i++) {
                log("line");
            }
        }
        writer.flush();
        assertThat(written.toString(UTF_8)).containsPattern("Dropped 409[56] log lines");
    }
}
