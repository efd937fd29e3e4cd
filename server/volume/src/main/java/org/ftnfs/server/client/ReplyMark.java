package org.ftnfs.server.client;

import org.ftnfs.protocol.rpc.SenderTag;

/**
 * The first eight bytes of a stored reply: its transaction's sequence number, and its sender if that is known.
 *
 * <pre>
 * unknown sender   0 0 | sequence:62
 * known sender     0 1 | sender:30 | the sequence's low bits:32
 * </pre>
 *
 * The first release only sorts by this field, to evict a connection's oldest reply first, and takes all that follows
 * the fingerprint for the result. So the sender can be here and nowhere else, and one sender's rows keep their order.
 */
final class ReplyMark {
    private static final long HAS_SENDER = 1L << (SenderTag.BITS + Integer.SIZE);

    private ReplyMark() {}

    static long of(long sequence, int sender) {
        return sender == SenderTag.UNKNOWN
                ? sequence
                : HAS_SENDER | ((long) sender << Integer.SIZE) | Integer.toUnsignedLong((int) sequence);
    }

    static int sender(long mark) {
        return mark < HAS_SENDER ? SenderTag.UNKNOWN : (int) ((mark - HAS_SENDER) >>> Integer.SIZE);
    }

    /** A reply that is 2^32 transactions old seems younger than it is, which only delays its eviction. */
    static long sequence(long mark, long latestSequence) {
        return mark < HAS_SENDER ? mark : latestSequence - Integer.toUnsignedLong((int) (latestSequence - mark));
    }
}
