package org.ftnfs.containerfs.store.cache;

import java.util.Arrays;
import java.util.HashSet;
import java.util.Set;
import org.ftnfs.containerfs.store.Key;

/**
 * A Bloom filter of all names in the directories that were empty when first seen. It spares most new files a search of
 * the index, which grows slower with the volume. When it is full it forgets the names and the directories together, so
 * it never calls a name absent that exists.
 */
final class NameFilter {
    private static final int NAMES_PER_WORD = 6;

    private final long[] words;
    private final Set<Long> directories = new HashSet<>();
    private int names;

    NameFilter(long bytes) {
        words = new long[(int) Math.min(1 << 24, bytes / Long.BYTES)];
    }

    void onEmptyDirectory(long directory) {
        if (directories.size() >= words.length / 16 && !directories.contains(directory)) {
            clear();
        }
        directories.add(directory);
    }

    void onPut(Key name) {
        if (directories.contains(name.number())) {
            words[wordOf(name)] |= bitsOf(name);
            if (++names >= words.length * NAMES_PER_WORD) {
                clear();
            }
        }
    }

    boolean isAbsent(Key name) {
        return directories.contains(name.number()) && (~words[wordOf(name)] & bitsOf(name)) != 0;
    }

    void clear() {
        directories.clear();
        Arrays.fill(words, 0);
        names = 0;
    }

    private int wordOf(Key name) {
        long fraction = (name.hashCode() * 0x9e3779b97f4a7c15L) >>> Integer.SIZE;
        return (int) ((fraction * words.length) >>> Integer.SIZE);
    }

    private static long bitsOf(Key name) {
        long mixed = name.hashCode() * 0xc2b2ae3d27d4eb4fL;
        return 1L << (mixed >>> 58) | 1L << (mixed >>> 52) | 1L << (mixed >>> 46) | 1L << (mixed >>> 40);
    }
}
