package org.ftnfs.tee.compare;

import static java.util.Objects.requireNonNull;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Orders the work on the server under test. A job waits for every earlier one that changes something it touches, and a
 * change also waits for the earlier jobs that look at it. Independent jobs run side by side.
 */
final class Sequencer {
    private static final int MAX_RUNNING = 64;

    static final class Job {
        private final long number;
        /** The value is true for the keys that the job changes. */
        private final Map<Key, Boolean> keys;

        private final Consumer<Job> start;
        private final List<Job> followers = new ArrayList<>();
        private int waitingFor;

        private Job(long number, Map<Key, Boolean> keys, Consumer<Job> start) {
            this.number = number;
            this.keys = keys;
            this.start = start;
        }
    }

    /** The unfinished jobs that touch one key. */
    private static final class Chain {
        final Set<Job> readers = new LinkedHashSet<>();

        @Nullable
        Job lastWriter;

        int jobs;
        long invalidatedThrough;
        long uncertainThrough;
    }

    private final Map<Key, Chain> chains = new HashMap<>();
    private final ArrayDeque<Job> ready = new ArrayDeque<>();
    private long submitted;
    private int unfinished;
    private int running;
    private boolean starting;

    /** @param start must lead to a call of {@link #finish}, at once or later */
    Job submit(Map<Key, Boolean> keys, Consumer<Job> start) {
        Job job = new Job(++submitted, keys, start);
        unfinished++;
        keys.forEach((key, changes) -> {
            Chain chain = chains.computeIfAbsent(key, any -> new Chain());
            chain.jobs++;
            if (chain.lastWriter != null) {
                follow(job, chain.lastWriter);
            }
            if (changes) {
                chain.readers.forEach(reader -> follow(job, reader));
                chain.readers.clear();
                chain.lastWriter = job;
            } else {
                chain.readers.add(job);
            }
        });
        if (job.waitingFor == 0) {
            ready.add(job);
            startReady();
        }
        return job;
    }

    void finish(Job job) {
        unfinished--;
        running--;
        for (Key key : job.keys.keySet()) {
            Chain chain = requireNonNull(chains.get(key));
            chain.readers.remove(job);
            if (job.equals(chain.lastWriter)) {
                chain.lastWriter = null;
            }
            if (--chain.jobs == 0) {
                chains.remove(key);
            }
        }
        for (Job follower : job.followers) {
            if (--follower.waitingFor == 0) {
                ready.add(follower);
            }
        }
        startReady();
    }

    int unfinished() {
        return unfinished;
    }

    boolean isChanging(Key key) {
        Chain chain = chains.get(key);
        return chain != null && chain.lastWriter != null;
    }

    /**
     * Records that the jobs queued so far were planned for a state of the key that the server does not have, so that
     * they are not sent.
     */
    void invalidate(Key key) {
        Chain chain = chains.get(key);
        if (chain != null) {
            chain.invalidatedThrough = submitted;
            chain.uncertainThrough = submitted;
        }
    }

    /**
     * Records that the jobs queued so far may run, but will not see the attributes or entries that they were planned
     * for.
     */
    void markUncertain(Key key) {
        Chain chain = chains.get(key);
        if (chain != null) {
            chain.uncertainThrough = submitted;
        }
    }

    boolean isInvalidated(Job job, Key key) {
        return job.number <= requireNonNull(chains.get(key)).invalidatedThrough;
    }

    boolean isUncertain(Job job, Key key) {
        return job.number <= requireNonNull(chains.get(key)).uncertainThrough;
    }

    private static void follow(Job job, Job earlier) {
        earlier.followers.add(job);
        job.waitingFor++;
    }

    /** This is a loop, because a long chain of jobs that finish at once would overflow the stack. */
    private void startReady() {
        if (starting) {
            return;
        }
        starting = true;
        try {
            while (running < MAX_RUNNING && !ready.isEmpty()) {
                Job job = ready.remove();
                running++;
                job.start.accept(job);
            }
        } finally {
            starting = false;
        }
    }
}
