package org.ftnfs.server.monitor;

import java.util.ArrayDeque;

/** Tells the age of the oldest change that no checkpoint holds, to within a second. */
public final class UnflushedAge {
    private static final long SPAN_NANOS = 1_000_000_000;
    private static final int MAX_SPANS = 4096;

    private record Span(long startNanos, long lastSequence) {}

    private final ArrayDeque<Span> spans = new ArrayDeque<>();

    /** Call this every few milliseconds. */
    public void observe(long sequence, long checkpointedSequence, long nowNanos) {
        Span last = spans.peekLast();
        if (last == null || last.lastSequence() != sequence) {
            boolean extend = last != null && (nowNanos - last.startNanos() < SPAN_NANOS || spans.size() == MAX_SPANS);
            spans.add(new Span(extend ? spans.removeLast().startNanos() : nowNanos, sequence));
        }
        if (sequence <= checkpointedSequence) {
            spans.clear();
        }
        while (!spans.isEmpty() && spans.element().lastSequence() <= checkpointedSequence) {
            spans.remove();
        }
    }

    public long nanos(long nowNanos) {
        return spans.isEmpty() ? 0 : nowNanos - spans.element().startNanos();
    }
}
