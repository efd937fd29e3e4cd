package org.ftnfs.cli;

import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.classic.spi.ThrowableProxyUtil;
import ch.qos.logback.core.UnsynchronizedAppenderBase;
import java.io.PrintStream;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import org.ftnfs.server.rehearsal.Rehearsal;
import org.slf4j.MDC;

/**
 * Writes the log from a thread of its own, so that a stuck pipe or disk never holds up a volume. When the queue is full
 * it drops lines and later says how many; Logback's AsyncAppender would drop them silently.
 */
final class LogWriter extends UnsynchronizedAppenderBase<ILoggingEvent> {
    static final String NAME = "standard-error";
    static final int MAX_QUEUED_LINES = 4096;

    private static final long FLUSH_TIMEOUT_SECONDS = 2;
    private static final DateTimeFormatter TIME =
            DateTimeFormatter.ofPattern("uuuu-MM-dd'T'HH:mm:ss.SSS'Z'").withZone(ZoneOffset.UTC);

    private final BlockingQueue<Runnable> queue = new ArrayBlockingQueue<>(MAX_QUEUED_LINES);
    private final AtomicLong dropped = new AtomicLong();
    private final PrintStream out;

    LogWriter(PrintStream out) {
        this.out = out;
        setName(NAME);
    }

    @Override
    public void start() {
        Thread thread = new Thread(this::drain, "log");
        thread.setDaemon(true);
        thread.start();
        super.start();
    }

    @Override
    protected void append(ILoggingEvent event) {
        if (MDC.get(Rehearsal.LOG_KEY) != null) {
            return;
        }
        // The line is formatted now, because the arguments belong to the calling thread.
        String message = event.getFormattedMessage();
        if (!queue.offer(() -> write(event, String.valueOf(message)))) {
            dropped.incrementAndGet();
        }
    }

    void flush() {
        CountDownLatch written = new CountDownLatch(1);
        try {
            if (queue.offer(written::countDown, FLUSH_TIMEOUT_SECONDS, TimeUnit.SECONDS)
                    && !written.await(FLUSH_TIMEOUT_SECONDS, TimeUnit.SECONDS)) {
                addWarn("the log's last lines were not written");
            }
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }

    private void drain() {
        try {
            while (true) {
                queue.take().run();
                long lost = dropped.getAndSet(0);
                if (lost > 0) {
                    out.println(TIME.format(Instant.now()) + " WARN  Dropped " + lost
                            + " log lines: the log's reader is too slow");
                }
            }
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }

    private void write(ILoggingEvent event, String message) {
        String level = event.getLevel().toString();
        StringBuilder line = new StringBuilder(TIME.format(event.getInstant()));
        line.append(' ').append(level).append(" ".repeat("ERROR ".length() - level.length()));
        // Clients choose names, and a name must not forge a line or drive a terminal.
        message.chars().forEach(c -> line.append(Character.isISOControl(c) ? String.format("\\x%02x", c) : (char) c));
        if (event.getThrowableProxy() != null) {
            line.append('\n')
                    .append(ThrowableProxyUtil.asString(event.getThrowableProxy())
                            .stripTrailing());
        }
        out.println(line);
    }
}
