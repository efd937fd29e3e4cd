package org.ftnfs.system.harness;

import java.util.SplittableRandom;

/** File content that does not compress and can be made again from its seed. */
public final class Payload {
    private Payload() {}

    public static byte[] of(long seed, int length) {
        byte[] bytes = new byte[length];
        new SplittableRandom(seed).nextBytes(bytes);
        return bytes;
    }
}
