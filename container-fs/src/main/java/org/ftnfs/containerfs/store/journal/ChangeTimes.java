package org.ftnfs.containerfs.store.journal;

import java.time.Duration;
import java.util.ArrayDeque;
import org.apiguardian.api.API;

/**
 * Remembers when the transactions that are not yet durable were applied. It groups them into a bounded number of spans,
 * so an age may be too high by the length of a span, but is never too low.
 */
@API(status = API.Status.INTERNAL)
public final class ChangeTimes {
    private static final int SPANS_PER_INTERVAL = 16;
    private static final int MAX_SPANS = 256;

    private static final class Span {
        final long startNanos;
        long lastSequence;

        Span(long startNanos) {
            this.startNanos = startNanos;
        }
    }

    private final ArrayDeque<Span> spans = new ArrayDeque<>();
    private final long spanNanos;

    public ChangeTimes(Duration flushInterval) {
        spanNanos = flushInterval.toNanos() / SPANS_PER_INTERVAL;
    }

    public void onApplied(long sequence, long durableSequence, long nowNanos) {
        // A fill starts another history, whose numbers may be lower.
        if (!spans.isEmpty() && spans.getLast().lastSequence != sequence - 1) {
            spans.clear();
        }
        while (!spans.isEmpty() && spans.getFirst().lastSequence <= durableSequence) {
            spans.removeFirst();
        }
        if (spans.isEmpty() || (nowNanos - spans.getLast().startNanos >= spanNanos && spans.size() < MAX_SPANS)) {
            spans.add(new Span(nowNanos));
        }
        spans.getLast().lastSequence = sequence;
    }

    /** Returns the age of the first transaction after this one, or zero if there is none. */
    public long ageNanosAfter(long sequence, long nowNanos) {
        for (Span span : spans) {
            if (span.lastSequence > sequence) {
                return nowNanos - span.startNanos;
            }
        }
        return 0;
    }
}
