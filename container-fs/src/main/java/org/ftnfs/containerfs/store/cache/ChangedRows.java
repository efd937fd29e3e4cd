package org.ftnfs.containerfs.store.cache;

import java.util.AbstractMap;
import java.util.AbstractSet;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Iterator;
import java.util.Map;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.stream.IntStream;
import org.ftnfs.containerfs.store.Key;
import org.jspecify.annotations.Nullable;

/**
 * A map that only grows, and keeps its rows in the order of their first change. Every transaction adds to one on both
 * nodes. A {@code HashMap} would make a node for each row and store it at a random place in a large old array, and the
 * garbage collector pays for both. Here the random stores are numbers, and the references lie side by side.
 */
final class ChangedRows extends AbstractMap<Key, byte[]> {
    private static final int MIN_ROWS = 16;
    private static final int MAX_PROBES = 32;
    private static final int NO_ROW = -1;

    /** Clients choose names, and so could choose their hashes. This has the rows that found no slot near their own. */
    private final Map<Key, Integer> crowded = new HashMap<>();

    /** A used slot has its key's hash in the high half, and the row's index plus one in the low half. */
    private long[] slots;

    private Key[] keys;
    private byte[][] values;
    private int size;

    ChangedRows(int expectedRows) {
        int rows = Integer.highestOneBit(2 * Math.max(MIN_ROWS, expectedRows) - 1);
        slots = new long[2 * rows];
        keys = new Key[rows];
        values = new byte[rows][];
    }

    @Override
    public int size() {
        return size;
    }

    @Override
    public byte @Nullable [] get(Object key) {
        int row = size == 0 ? NO_ROW : rowOf(key);
        return row == NO_ROW ? null : values[row];
    }

    @Override
    public boolean containsKey(Object key) {
        return get(key) != null;
    }

    @Override
    public byte @Nullable [] put(Key key, byte[] value) {
        int row = rowOf(key);
        if (row != NO_ROW) {
            byte[] old = values[row];
            values[row] = value;
            return old;
        }
        if (size == keys.length) {
            grow();
        }
        keys[size] = key;
        values[size] = value;
        index(size++);
        return null;
    }

    @Override
    public void forEach(BiConsumer<? super Key, ? super byte[]> action) {
        forEachFrom(0, action);
    }

    /** Leaves out this many of the oldest rows. */
    void forEachFrom(int skipped, BiConsumer<? super Key, ? super byte[]> action) {
        for (int row = skipped; row < size; row++) {
            action.accept(keys[row], values[row]);
        }
    }

    @Override
    public Set<Entry<Key, byte[]>> entrySet() {
        return new AbstractSet<>() {
            @Override
            public Iterator<Entry<Key, byte[]>> iterator() {
                return IntStream.range(0, size)
                        .mapToObj(row -> Map.entry(keys[row], values[row]))
                        .iterator();
            }

            @Override
            public int size() {
                return size;
            }
        };
    }

    private int rowOf(Object key) {
        int hash = key.hashCode();
        int slot = firstSlot(hash);
        for (int probes = 0; probes < MAX_PROBES; probes++, slot = nextSlot(slot)) {
            int row = (int) slots[slot] - 1;
            if (row == NO_ROW || ((int) (slots[slot] >>> Integer.SIZE) == hash && keys[row].equals(key))) {
                return row;
            }
        }
        return crowded.getOrDefault(key, NO_ROW);
    }

    private void index(int row) {
        int hash = keys[row].hashCode();
        int slot = firstSlot(hash);
        for (int probes = 0; probes < MAX_PROBES; probes++, slot = nextSlot(slot)) {
            if (slots[slot] == 0) {
                slots[slot] = ((long) hash << Integer.SIZE) | (row + 1);
                return;
            }
        }
        crowded.put(keys[row], row);
    }

    private void grow() {
        keys = Arrays.copyOf(keys, 2 * size);
        values = Arrays.copyOf(values, 2 * size);
        slots = new long[4 * size];
        crowded.clear();
        for (int row = 0; row < size; row++) {
            index(row);
        }
    }

    /** A key's hash ends with a multiplication, so its high bits are the best mixed. */
    private int firstSlot(int hash) {
        return hash >>> (Integer.numberOfLeadingZeros(slots.length) + 1);
    }

    private int nextSlot(int slot) {
        return (slot + 1) & (slots.length - 1);
    }
}
