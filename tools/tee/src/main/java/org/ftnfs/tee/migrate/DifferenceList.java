package org.ftnfs.tee.migrate;

import java.util.Comparator;
import java.util.List;
import java.util.NavigableSet;
import java.util.TreeSet;

/** Counts differences, and keeps the first by path, so that two walks that find the same keep the same. */
final class DifferenceList {
    static final int MAX_KEPT = 1000;

    private final NavigableSet<TreeDifference> kept =
            new TreeSet<>(Comparator.comparing(TreeDifference::path).thenComparing(TreeDifference::kind));
    private long count;

    synchronized void add(TreeDifference difference) {
        count++;
        kept.add(difference);
        if (kept.size() > MAX_KEPT) {
            kept.pollLast();
        }
    }

    synchronized long count() {
        return count;
    }

    synchronized List<TreeDifference> first() {
        return List.copyOf(kept);
    }
}
