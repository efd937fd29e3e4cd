package org.ftnfs.tee.compare;

import static java.util.Objects.requireNonNull;

import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import org.ftnfs.protocol.nfs.FileHandle;
import org.jspecify.annotations.Nullable;

/**
 * The objects that wait to be synchronized. First come those that clients use, and the directories above them, by a
 * moving average of use; then their neighbours, which clients are likely to use next; then the rest, oldest first.
 */
final class WorkQueue {
    static final int CAPACITY = 200_000;

    private static final int REMEMBERED_OBJECTS = 1 << 14;
    private static final int MAX_CANDIDATES = 512;
    private static final int MAX_DEPTH = 128;
    private static final double DECAY_NANOS = 5e9;

    /** Scores are logarithms of sums in which later uses weigh more, so that ageing needs no pass over them. */
    private static final class Popularity {
        @Nullable
        FileHandle parent;

        double ofSubtree = Double.NEGATIVE_INFINITY;
        double ofChildren = Double.NEGATIVE_INFINITY;
    }

    /** This maps each waiting object to its parent. */
    private final Map<FileHandle, FileHandle> waiting = new LinkedHashMap<>();

    private final Map<FileHandle, Set<FileHandle>> waitingByParent = new HashMap<>();
    /** This holds each running object, with its parent if it must run again. */
    private final Map<FileHandle, Optional<FileHandle>> running = new HashMap<>();

    private final BoundedMap<FileHandle, Popularity> popular = new BoundedMap<>(REMEMBERED_OBJECTS);
    /** These are the popular objects for which there may be work. */
    private final Map<FileHandle, Popularity> candidates = new LinkedHashMap<>();

    private final Runnable onWork;
    private boolean overflowed;

    WorkQueue(Runnable onWork) {
        this.onWork = onWork;
    }

    void add(FileHandle object, FileHandle parent) {
        if (running.containsKey(object)) {
            running.put(object, Optional.of(parent));
        } else if (waiting.size() >= (popular.get(object) == null ? CAPACITY : CAPACITY + REMEMBERED_OBJECTS)) {
            overflowed = true;
        } else if (waiting.putIfAbsent(object, parent) == null) {
            waitingByParent
                    .computeIfAbsent(parent, any -> new LinkedHashSet<>())
                    .add(object);
            nominate(object);
            nominate(parent);
            onWork.run();
        }
    }

    /** Gives the next object, which is not handed out again until it is {@link #finish finished}. */
    @Nullable
    FileHandle take() {
        FileHandle next = mostWanted();
        if (next == null && !waiting.isEmpty()) {
            next = waiting.keySet().iterator().next();
        }
        if (next != null) {
            FileHandle parent = waiting.remove(next);
            Set<FileHandle> siblings = requireNonNull(waitingByParent.get(parent));
            siblings.remove(next);
            if (siblings.isEmpty()) {
                waitingByParent.remove(parent);
            }
            running.put(next, Optional.empty());
        }
        return next;
    }

    void finish(FileHandle object) {
        requireNonNull(running.remove(object)).ifPresent(parent -> add(object, parent));
    }

    boolean isIdle() {
        return waiting.isEmpty() && running.isEmpty() && !overflowed;
    }

    /** Tells whether objects were turned away and there is room for them now. Asking clears it. */
    boolean takeOverflow() {
        boolean due = overflowed && waiting.isEmpty() && running.isEmpty();
        overflowed &= !due;
        return due;
    }

    void setParent(FileHandle object, FileHandle parent) {
        popularity(object).parent = parent;
    }

    /**
     * Counts a use of the object and of each directory above it.
     *
     * @param parents gives the parent of an object that the synchronization has reached
     * @return the topmost of them, if its place in the tree is unknown
     */
    @Nullable
    FileHandle noteUse(FileHandle object, long nowNanos, Function<FileHandle, @Nullable FileHandle> parents) {
        double weight = nowNanos / DECAY_NANOS;
        FileHandle current = object;
        for (int depth = 0; depth < MAX_DEPTH; depth++) {
            Popularity popularity = popularity(current);
            popularity.ofSubtree = addLogarithms(popularity.ofSubtree, weight);
            if (depth <= 1) {
                popularity.ofChildren = addLogarithms(popularity.ofChildren, weight);
            }
            nominate(current);
            FileHandle parent = popularity.parent != null ? popularity.parent : parents.apply(current);
            popularity.parent = parent;
            if (parent == null) {
                return current;
            }
            if (parent.equals(current)) {
                break;
            }
            current = parent;
        }
        return null;
    }

    private Popularity popularity(FileHandle object) {
        Popularity popularity = Objects.requireNonNullElseGet(popular.get(object), Popularity::new);
        popular.put(object, popularity);
        return popularity;
    }

    private void nominate(FileHandle object) {
        Popularity popularity = popular.get(object);
        if (popularity != null && hasWork(object)) {
            candidates.remove(object);
            candidates.put(object, popularity);
            if (candidates.size() > MAX_CANDIDATES) {
                candidates.remove(candidates.keySet().iterator().next());
            }
        }
    }

    private boolean hasWork(FileHandle object) {
        return waiting.containsKey(object) || waitingByParent.containsKey(object);
    }

    private @Nullable FileHandle mostWanted() {
        candidates.keySet().removeIf(object -> !hasWork(object));
        return candidates.entrySet().stream()
                .filter(each -> waiting.containsKey(each.getKey()))
                .max(Comparator.comparingDouble(each -> each.getValue().ofSubtree))
                .map(Map.Entry::getKey)
                .or(() -> candidates.entrySet().stream()
                        .max(Comparator.comparingDouble(each -> each.getValue().ofChildren))
                        .map(each -> requireNonNull(waitingByParent.get(each.getKey()))
                                .iterator()
                                .next()))
                .orElse(null);
    }

    private static double addLogarithms(double a, double b) {
        return Math.max(a, b) + Math.log1p(Math.exp(-Math.abs(a - b)));
    }
}
