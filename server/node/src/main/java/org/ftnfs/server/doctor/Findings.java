package org.ftnfs.server.doctor;

import java.util.ArrayList;
import java.util.List;
import org.apiguardian.api.API;

/** The results of the checks, in their order. The text of a warning or fault is its cause, then its remedy. */
public final class Findings {
    public enum Level {
        OK,
        /** The node would run, but less well than it could. */
        WARNING,
        /** The node would not start. */
        FAULT
    }

    public record Finding(Level level, String subject, String text) {}

    private final List<Finding> list = new ArrayList<>();

    public void ok(String subject, String text) {
        list.add(new Finding(Level.OK, subject, text));
    }

    public void warning(String subject, String text) {
        list.add(new Finding(Level.WARNING, subject, text));
    }

    public void fault(String subject, Exception explained) {
        fault(subject, String.valueOf(explained.getMessage()));
    }

    public void fault(String subject, String text) {
        list.add(new Finding(Level.FAULT, subject, text));
    }

    @API(status = API.Status.INTERNAL)
    public void add(Finding finding) {
        list.add(finding);
    }

    public List<Finding> list() {
        return List.copyOf(list);
    }

    public long count(Level level) {
        return list.stream().filter(finding -> finding.level() == level).count();
    }
}
