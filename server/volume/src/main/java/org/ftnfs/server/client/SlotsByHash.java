package org.ftnfs.server.client;

import java.util.Arrays;

/**
 * Finds the reply cache's slots by the hash of their calls. Every change replaces a slot on both nodes, so this is a
 * chained hash table of plain numbers, which allocates nothing and gives the garbage collector nothing to trace.
 */
final class SlotsByHash {
    static final int NONE = -1;

    private static final int MIN_SLOTS = 64;
    private static final int UNUSED = -2;

    private int[] firstInBucket = filled(2 * MIN_SLOTS, NONE);
    private int[] hashes = new int[MIN_SLOTS];
    private int[] nextInBucket = filled(MIN_SLOTS, UNUSED);

    /** Gives a slot with this hash, or {@link #NONE}. */
    int first(int hash) {
        return matchFrom(firstInBucket[bucketOf(hash)], hash);
    }

    /** Gives another slot with the same hash as this one, or {@link #NONE}. The order means nothing. */
    int next(int slot) {
        return matchFrom(nextInBucket[slot], hashes[slot]);
    }

    void add(int slot, int hash) {
        if (slot >= hashes.length) {
            grow(2 * Integer.highestOneBit(slot));
        }
        hashes[slot] = hash;
        nextInBucket[slot] = firstInBucket[bucketOf(hash)];
        firstInBucket[bucketOf(hash)] = slot;
    }

    void remove(int slot) {
        int bucket = bucketOf(hashes[slot]);
        if (firstInBucket[bucket] == slot) {
            firstInBucket[bucket] = nextInBucket[slot];
        } else {
            int before = firstInBucket[bucket];
            while (nextInBucket[before] != slot) {
                before = nextInBucket[before];
            }
            nextInBucket[before] = nextInBucket[slot];
        }
        nextInBucket[slot] = UNUSED;
    }

    void clear() {
        Arrays.fill(firstInBucket, NONE);
        Arrays.fill(nextInBucket, UNUSED);
    }

    private int matchFrom(int start, int hash) {
        int slot = start;
        while (slot != NONE && hashes[slot] != hash) {
            slot = nextInBucket[slot];
        }
        return slot;
    }

    private void grow(int slots) {
        int[] oldLinks = nextInBucket;
        hashes = Arrays.copyOf(hashes, slots);
        nextInBucket = filled(slots, UNUSED);
        firstInBucket = filled(2 * slots, NONE);
        for (int slot = 0; slot < oldLinks.length; slot++) {
            if (oldLinks[slot] != UNUSED) {
                add(slot, hashes[slot]);
            }
        }
    }

    private int bucketOf(int hash) {
        return (hash ^ (hash >>> 16)) & (firstInBucket.length - 1);
    }

    private static int[] filled(int length, int value) {
        int[] array = new int[length];
        Arrays.fill(array, value);
        return array;
    }
}
