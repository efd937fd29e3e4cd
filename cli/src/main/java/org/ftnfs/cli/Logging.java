package org.ftnfs.cli;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.spi.Configurator;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.filter.Filter;
import ch.qos.logback.core.spi.ContextAwareBase;
import ch.qos.logback.core.spi.FilterReply;
import org.slf4j.LoggerFactory;

/** Sets Logback up, which finds this class as a service. Parsing XML instead would slow every start. */
public final class Logging extends ContextAwareBase implements Configurator {
    private static final String LEVEL_VARIABLE = "FTNFS_LOG";

    /** The service loader calls this. */
    public Logging() {}

    @Override
    public ExecutionStatus configure(LoggerContext context) {
        LogWriter writer = new LogWriter(System.err);
        writer.setContext(context);
        writer.addFilter(new HarmlessWarnings());
        writer.start();
        Logger root = context.getLogger(Logger.ROOT_LOGGER_NAME);
        root.addAppender(writer);
        root.setLevel(Level.WARN);
        context.getLogger("org.ftnfs").setLevel(Level.toLevel(System.getenv(LEVEL_VARIABLE), Level.INFO));
        // Chronicle Map warns of lost data whenever it checks a table, which the comparer does at each start.
        context.getLogger("net.openhft.chronicle").setLevel(Level.ERROR);
        try {
            Runtime.getRuntime().addShutdownHook(new Thread(writer::flush, "flush-log"));
        } catch (IllegalStateException alreadyExiting) {
            addInfo("the log starts while the process ends");
        }
        return ExecutionStatus.DO_NOT_INVOKE_NEXT_IF_ANY;
    }

    /** Waits a moment for queued lines to be written. Call this before a halt, which skips the hook that does so. */
    static void flush() {
        Logger root = (Logger) LoggerFactory.getLogger(Logger.ROOT_LOGGER_NAME);
        if (root.getAppender(LogWriter.NAME) instanceof LogWriter writer) {
            writer.flush();
        }
    }

    /**
     * Drops two warnings of Netty. That of an overflow of io_uring's completion queue comes again and again in a burst
     * of thousands of clients, although the kernel keeps what did not fit. The other tells of a connection that came
     * while the node was stopping.
     */
    private static final class HarmlessWarnings extends Filter<ILoggingEvent> {
        @Override
        public FilterReply decide(ILoggingEvent event) {
            String message = String.valueOf(event.getMessage());
            return message.startsWith("CompletionQueue overflow detected")
                            || message.startsWith("Failed to register an accepted channel")
                    ? FilterReply.DENY
                    : FilterReply.NEUTRAL;
        }
    }
}
