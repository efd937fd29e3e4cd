package org.ftnfs.protocol.client;

import java.time.Duration;
import java.util.Comparator;
import java.util.PriorityQueue;

/** A clock that moves only when a test says so. */
final class SimulatedTime implements Scheduler {
    private record Task(long dueNanos, int order, Runnable action) {}

    final PriorityQueue<Task> tasks =
            new PriorityQueue<>(Comparator.comparingLong(Task::dueNanos).thenComparingInt(Task::order));
    private long nowNanos;
    private int scheduled;

    void advance(long millis) {
        long endNanos = nowNanos + Duration.ofMillis(millis).toNanos();
        while (!tasks.isEmpty() && tasks.element().dueNanos <= endNanos) {
            nowNanos = tasks.element().dueNanos;
            tasks.remove().action.run();
        }
        nowNanos = endNanos;
    }

    @Override
    public long nanoTime() {
        return nowNanos;
    }

    @Override
    public void execute(Runnable action) {
        schedule(Duration.ZERO, action);
    }

    @Override
    public Runnable schedule(Duration delay, Runnable action) {
        Task task = new Task(nowNanos + delay.toNanos(), scheduled++, action);
        tasks.add(task);
        return () -> tasks.remove(task);
    }
}
