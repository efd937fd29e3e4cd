package org.ftnfs.protocol.rpc;

import java.util.BitSet;

/** Lets each sequence number of a context pass once, in nearly any order (RFC 2203, section 5.3.3.1). */
final class SequenceWindow {
    /** A client spreads a context's calls over up to 16 connections, of which the server may pause any. */
    static final int SIZE = 8192;

    private final BitSet seen = new BitSet();
    private int highest = -1;

    /** Tells whether the number, which must not be negative, is neither a repeat nor too old to tell. */
    boolean admit(int number) {
        if (number > highest) {
            forget((highest + 1) % SIZE, (int) Math.min(SIZE, (long) number - highest));
            highest = number;
        } else if (highest - number >= SIZE || seen.get(number % SIZE)) {
            return false;
        }
        seen.set(number % SIZE);
        return true;
    }

    private void forget(int from, int count) {
        seen.clear(from, Math.min(SIZE, from + count));
        seen.clear(0, Math.max(0, from + count - SIZE));
    }
}
