package org.ftnfs.diskdriver;

import java.util.ArrayDeque;
import java.util.concurrent.Executor;
import org.apiguardian.api.API;

/** Stands in for a thread. Its tasks run in order, on the caller's thread, and only when the caller asks. */
@API(status = API.Status.INTERNAL)
public final class TaskQueue implements Executor {
    private static final int MAX_TASKS_UNTIL_IDLE = 1_000_000;

    private final ArrayDeque<Runnable> tasks = new ArrayDeque<>();

    @Override
    public void execute(Runnable task) {
        tasks.add(task);
    }

    public boolean isEmpty() {
        return tasks.isEmpty();
    }

    public int size() {
        return tasks.size();
    }

    /** Runs the oldest task, which must exist. */
    public void runNext() {
        tasks.remove().run();
    }

    /** Runs tasks, including those that they add, until none is left. Work that does not end is an error. */
    public void runUntilIdle() {
        for (int done = 0; !tasks.isEmpty(); done++) {
            if (done == MAX_TASKS_UNTIL_IDLE) {
                throw new IllegalStateException("tasks are still being added after " + done + " have run");
            }
            runNext();
        }
    }

    /** Forgets the waiting tasks, as the death of a process does. */
    public void clear() {
        tasks.clear();
    }
}
