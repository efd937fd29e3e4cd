package org.ftnfs.containerfs;

import java.nio.ByteBuffer;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.PageRange;

/**
 * Lets slots of one page map stand for a range of another, which is how a part of a file is cloned.
 *
 * @param root is held by the loan, and has no pages outside the range
 * @param shift is added to a page's number to find it under that root
 * @param pages counts the pages of all slots that own a part of the loan. At zero the loan ends
 * @param depth is the longest chain of loans that a read through this one follows, including itself
 */
record Loan(NodeId root, long shift, long pages, int depth) {
    /** This bounds the nodes that one read looks at. */
    static final int MAX_DEPTH = 8;

    private static final int BYTES = 4 * Long.BYTES + 1;

    static Key keyOf(long slotValue) {
        return Key.of(Key.Type.LOAN, slotValue);
    }

    static Loan of(Transaction tx, long slotValue) throws CacheMiss {
        byte[] value = tx.get(keyOf(slotValue));
        if (value == null) {
            throw new IllegalStateException("loan " + slotValue + " is missing");
        }
        return decode(value);
    }

    static Loan decode(byte[] value) {
        ByteBuffer in = ByteBuffer.wrap(value);
        return new Loan(NodeId.root(in.getLong(), in.getLong()), in.getLong(), in.getLong(), in.get());
    }

    PageRange inSource(PageRange range) {
        return new PageRange(range.first() + shift, range.end() + shift);
    }

    void save(Transaction tx, long slotValue) {
        ByteBuffer out = ByteBuffer.allocate(BYTES).putLong(root.family()).putLong(root.layer());
        tx.put(
                keyOf(slotValue),
                out.putLong(shift).putLong(pages).put((byte) depth).array());
    }
}
