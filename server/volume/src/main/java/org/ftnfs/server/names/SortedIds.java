package org.ftnfs.server.names;

import java.util.AbstractList;
import java.util.Arrays;
import java.util.Collection;
import java.util.RandomAccess;
import org.jspecify.annotations.Nullable;

/** A user's groups. There may be thousands, and nearly every call searches them. */
final class SortedIds extends AbstractList<Integer> implements RandomAccess {
    private final int[] ids;

    SortedIds(Collection<Integer> unsorted) {
        ids = unsorted.stream().mapToInt(Integer::intValue).sorted().distinct().toArray();
    }

    @Override
    public boolean contains(@Nullable Object id) {
        return id instanceof Integer number && Arrays.binarySearch(ids, number) >= 0;
    }

    @Override
    public Integer get(int index) {
        return ids[index];
    }

    @Override
    public int size() {
        return ids.length;
    }
}
