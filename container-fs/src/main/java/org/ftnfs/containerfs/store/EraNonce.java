package org.ftnfs.containerfs.store;

import java.util.random.RandomGenerator;
import org.apiguardian.api.API;

/**
 * The 64 bits that name an era: a tag of 24 bits, a bit that is set if an operator's promotion began the era, and 39
 * random bits. The first release draws all 64 at random and only compares them, so it needs no new format.
 */
@API(status = API.Status.INTERNAL)
public final class EraNonce {
    private static final int TAG_SHIFT = 40;
    private static final long TAG = 0x455241;
    private static final long PROMOTED = 1L << (TAG_SHIFT - 1);

    private EraNonce() {}

    public static long draw(RandomGenerator random, boolean promoted) {
        return TAG << TAG_SHIFT | (promoted ? PROMOTED : 0) | (random.nextLong() & (PROMOTED - 1));
    }

    /** An era of the first release does not say how it began, so it may have been promoted. */
    static boolean mayBePromoted(long nonce) {
        return nonce >>> TAG_SHIFT != TAG || isPromoted(nonce);
    }

    static boolean isPromoted(long nonce) {
        return nonce >>> TAG_SHIFT == TAG && (nonce & PROMOTED) != 0;
    }
}
