package org.ftnfs.server.client;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.HashMap;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class SlotsByHashTest {
    @Test
    void findsExactlyTheSlotsOfAHashWhileItGrowsAndShrinks() {
        SplittableRandom random = new SplittableRandom(1);
        SlotsByHash slots = new SlotsByHash();
        Map<Integer, Integer> model = new HashMap<>();
        for (int step = 1; step < 3_000; step++) {
            int slot = random.nextInt(1 + step / 8);
            // These hashes differ only in bits that a small table ignores, so they share buckets.
            int hash = random.nextInt(40) << 10;
            if (step == 2_000) {
                slots.clear();
                model.clear();
            } else if (model.remove(slot) != null) {
                slots.remove(slot);
            } else {
                slots.add(slot, hash);
                model.put(slot, hash);
            }
            assertThat(IntStream.iterate(slots.first(hash), found -> found != SlotsByHash.NONE, slots::next))
                    .containsExactlyInAnyOrderElementsOf(model.keySet().stream()
                            .filter(used -> model.get(used) == hash)
                            .toList());
        }
    }
}
