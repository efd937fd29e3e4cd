package org.ftnfs.drill;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;

/** Records the events of a round with their times. It is safe for many threads. */
final class Timeline {
    private static final int MAX_EVENTS = 200;

    private final Consumer<Report.Event> onEvent;
    private final List<Report.Event> events = new ArrayList<>();
    private final long startNs = System.nanoTime();

    Timeline(Consumer<Report.Event> onEvent) {
        this.onEvent = onEvent;
    }

    long nowMs() {
        return TimeUnit.NANOSECONDS.toMillis(System.nanoTime() - startNs);
    }

    synchronized void add(String text) {
        if (events.size() < MAX_EVENTS) {
            var event = new Report.Event(nowMs(), text);
            events.add(event);
            onEvent.accept(event);
        }
    }

    /** Gives the events since the last call, and forgets them. */
    synchronized List<Report.Event> drain() {
        List<Report.Event> drained = List.copyOf(events);
        events.clear();
        return drained;
    }
}
