package org.ftnfs.server.client;

import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.ftnfs.server.client.ReplyIndex.Entry;
import org.jspecify.annotations.Nullable;

/**
 * A connection's cached replies of one kind, in the order in which they are evicted. The entries are linked to each
 * other, so that each transaction costs both nodes a constant time and no allocation here.
 */
final class ReplyAccount {
    final Connection connection;

    /** These are the neighbours in the {@link AccountRing}. */
    ReplyAccount next = this;

    ReplyAccount previous = this;

    private @Nullable Entry first;
    private @Nullable Entry last;
    private int size;

    /** Transactions bring entries oldest first. A start or a fill does not, and the next eviction then sorts them. */
    private boolean sorted = true;

    ReplyAccount(Connection connection) {
        this.connection = connection;
    }

    int size() {
        return size;
    }

    Stream<Entry> entries() {
        return Stream.iterate(first, Objects::nonNull, entry -> entry.later);
    }

    /** The account must not be empty. */
    Entry oldest() {
        if (!sorted) {
            List<Entry> oldestFirst = entries().sorted().toList();
            clear();
            oldestFirst.forEach(this::add);
        }
        return Objects.requireNonNull(first);
    }

    void add(Entry entry) {
        entry.earlier = last;
        entry.later = null;
        if (last == null) {
            first = entry;
        } else {
            sorted &= last.compareTo(entry) < 0;
            last.later = entry;
        }
        last = entry;
        size++;
    }

    void remove(Entry entry) {
        if (entry.earlier == null) {
            first = entry.later;
        } else {
            entry.earlier.later = entry.later;
        }
        if (entry.later == null) {
            last = entry.earlier;
        } else {
            entry.later.earlier = entry.earlier;
        }
        // An evicted entry that is already in the collector's old generation would keep its successors alive.
        entry.earlier = null;
        entry.later = null;
        size--;
    }

    void clear() {
        first = null;
        last = null;
        size = 0;
        sorted = true;
    }
}
