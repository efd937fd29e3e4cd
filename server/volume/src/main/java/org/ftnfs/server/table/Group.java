package org.ftnfs.server.table;

import java.util.AbstractCollection;
import java.util.Collections;
import java.util.Iterator;
import java.util.Map;
import java.util.NavigableMap;
import java.util.NoSuchElementException;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import org.ftnfs.containerfs.store.Key;
import org.jspecify.annotations.Nullable;

/** The rows of one group of a {@link Grouping}, in the order of their keys. */
final class Group<R> extends AbstractCollection<R> {
    /** Beyond this many changes a copy is cheaper than merging them at every read. */
    private static final int MAX_CHANGES = 64;

    private NavigableMap<Key, R> rows;

    /** This is null if the rows are the group's own. Otherwise they are borrowed, and these changes lie over them. */
    private @Nullable NavigableMap<Key, Optional<R>> changes;

    private int size;

    Group() {
        rows = new TreeMap<>();
    }

    /** Makes a draft's version of a table's group, which must not change while this one is in use. */
    Group(Group<R> base) {
        rows = base.rows;
        size = base.size;
        changes = new TreeMap<>();
    }

    /** Adds a row whose key is absent. */
    void insert(Key key, R row) {
        size++;
        set(key, Optional.of(row));
    }

    /** Removes a row that is present. */
    void delete(Key key) {
        size--;
        set(key, Optional.empty());
    }

    @Override
    public int size() {
        return size;
    }

    @Override
    public Iterator<R> iterator() {
        return changes == null
                ? Collections.unmodifiableCollection(rows.values()).iterator()
                : new Merge(changes);
    }

    private void set(Key key, Optional<R> row) {
        if (changes == null) {
            rows.compute(key, (same, old) -> row.orElse(null));
            return;
        }
        changes.put(key, row);
        if (changes.size() > MAX_CHANGES) {
            Map<Key, Optional<R>> all = changes;
            changes = null;
            rows = new TreeMap<>(rows);
            all.forEach(this::set);
        }
    }

    private final class Merge implements Iterator<R> {
        private final Iterator<Map.Entry<Key, R>> below = rows.entrySet().iterator();
        private final Iterator<Map.Entry<Key, Optional<R>>> above;
        private Map.@Nullable Entry<Key, R> nextBelow;
        private Map.@Nullable Entry<Key, Optional<R>> nextAbove;
        private int left = size;

        Merge(Map<Key, Optional<R>> changed) {
            above = changed.entrySet().iterator();
            nextBelow = below.hasNext() ? below.next() : null;
            nextAbove = above.hasNext() ? above.next() : null;
        }

        @Override
        public boolean hasNext() {
            return left > 0;
        }

        @Override
        public R next() {
            if (left == 0) {
                throw new NoSuchElementException();
            }
            left--;
            while (nextAbove != null) {
                int order = nextBelow == null ? 1 : nextBelow.getKey().compareTo(nextAbove.getKey());
                if (order < 0) {
                    break;
                }
                if (order == 0) {
                    nextBelow = below.hasNext() ? below.next() : null;
                }
                Optional<R> changed = nextAbove.getValue();
                nextAbove = above.hasNext() ? above.next() : null;
                if (changed.isPresent()) {
                    return changed.get();
                }
            }
            R row = Objects.requireNonNull(nextBelow).getValue();
            nextBelow = below.hasNext() ? below.next() : null;
            return row;
        }
    }
}
