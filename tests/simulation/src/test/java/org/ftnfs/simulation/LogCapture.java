package org.ftnfs.simulation;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.AppenderBase;
import java.util.ArrayList;
import java.util.List;
import org.slf4j.LoggerFactory;

/** Takes the nodes' log lines into the trace, and counts the ones that show which way the code went. */
final class LogCapture extends AppenderBase<ILoggingEvent> {
    static final List<String> COUNTED_LINES = List.of(
            "as a full copy",
            "as the changes it missed",
            "is whole again",
            "BOTH NODES LOST",
            "it was listed alone",
            "the primary handed over",
            "the link to the primary broke: nothing heard",
            "the backup is silent",
            "the backup left",
            "FORCED PROMOTION",
            Session.LOSS,
            "lists the other node as primary",
            "Gave up filling",
            "Repaired");

    static final List<String> REFUSALS = List.of(
            "is an old copy or a clone",
            "is an old copy or is damaged",
            "has been reached, so it is an old copy",
            "has this node's id");

    final List<String> lines = new ArrayList<>();

    private final World world;

    private LogCapture(World world) {
        this.world = world;
    }

    static LogCapture sendTo(World world) {
        Logger root = (Logger) LoggerFactory.getLogger(org.slf4j.Logger.ROOT_LOGGER_NAME);
        LogCapture logs = new LogCapture(world);
        logs.start();
        root.detachAndStopAllAppenders();
        root.setLevel(Level.INFO);
        root.addAppender(logs);
        return logs;
    }

    @Override
    protected void append(ILoggingEvent event) {
        String line = event.getFormattedMessage();
        lines.add(line);
        world.note("log", line);
        COUNTED_LINES.stream().filter(line::contains).forEach(world::count);
        if (line.startsWith("The other node sent") || line.contains("differed, and was replaced")) {
            world.count("protocol violation");
        }
    }
}
