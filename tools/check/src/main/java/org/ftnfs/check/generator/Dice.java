package org.ftnfs.check.generator;

import java.util.List;
import java.util.SplittableRandom;

/** The generator's only source of chance. */
final class Dice {
    private final SplittableRandom random;

    Dice(long seed) {
        random = new SplittableRandom(seed);
    }

    boolean percent(int chance) {
        return random.nextInt(100) < chance;
    }

    /** Returns a number from 0 up to, and not including, the bound. */
    int below(int bound) {
        return random.nextInt(bound);
    }

    int between(int least, int most) {
        return least + below(most - least + 1);
    }

    /** Returns a number from 0 to {@code most}, with each power of two about as likely as any other. */
    int magnitude(int most) {
        return between(0, most >> below(Integer.SIZE - Integer.numberOfLeadingZeros(most)));
    }

    <T> T pick(List<T> choices) {
        return choices.get(below(choices.size()));
    }

    <E extends Enum<E>> E pick(E[] choices) {
        return choices[below(choices.length)];
    }
}
