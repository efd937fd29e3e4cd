package org.ftnfs.simulation;

import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.function.BooleanSupplier;
import org.ftnfs.protocol.client.Scheduler;

/** Simulated time, the one source of randomness, and a count of what has happened. */
final class World implements Scheduler {
    static final long MICROS = 1_000;
    static final long MILLIS = 1_000_000;
    static final long SECONDS = 1_000_000_000;

    private static final boolean TRACE = Boolean.getBoolean("simulation.trace");

    private record Event(long time, long serial, Runnable action) implements Comparable<Event> {
        @Override
        public int compareTo(Event other) {
            return time != other.time ? Long.compare(time, other.time) : Long.compare(serial, other.serial);
        }
    }

    final SplittableRandom random;
    final Map<String, Long> counts = new TreeMap<>();

    private final PriorityQueue<Event> events = new PriorityQueue<>();
    private long now;
    private long serial;
    private long fingerprint;

    World(long seed) {
        random = new SplittableRandom(seed);
    }

    long now() {
        return now;
    }

    /** The fingerprints of two runs differ if any event had another time. */
    long fingerprint() {
        return fingerprint;
    }

    void after(long delay, Runnable action) {
        events.add(new Event(now + Math.max(0, delay), serial++, action));
    }

    @Override
    public long nanoTime() {
        return now;
    }

    /** Everything runs on one thread, so the task can run at once. */
    @Override
    public void execute(Runnable task) {
        task.run();
    }

    @Override
    public Runnable schedule(Duration delay, Runnable task) {
        Event event = new Event(now + delay.toNanos(), serial++, task);
        events.add(event);
        return () -> events.remove(event);
    }

    void run(long duration) {
        runUntil(() -> false, duration);
    }

    boolean runUntil(BooleanSupplier condition, long limit) {
        long end = now + limit;
        while (!condition.getAsBoolean()) {
            if (events.isEmpty() || events.element().time() > end) {
                now = end;
                return false;
            }
            Event event = events.remove();
            now = event.time();
            fingerprint = fingerprint * 31 + now;
            event.action().run();
        }
        return true;
    }

    boolean chance(double probability) {
        return random.nextDouble() < probability;
    }

    <T> T pick(List<T> choices) {
        return choices.get(random.nextInt(choices.size()));
    }

    /** Each order of magnitude between the bounds is equally likely. */
    long between(long low, long high) {
        return (long) (low * Math.pow((double) high / low, random.nextDouble()));
    }

    void count(String what) {
        counts.merge(what, 1L, Long::sum);
    }

    long countOf(String what) {
        return counts.getOrDefault(what, 0L);
    }

    void note(Object who, Object what) {
        if (TRACE) {
            System.out.printf(Locale.ROOT, "%10.6f %s: %s%n", now / 1e9, who, what);
        }
    }
}
