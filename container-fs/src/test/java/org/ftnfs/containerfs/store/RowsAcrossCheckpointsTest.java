package org.ftnfs.containerfs.store;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.SortedMap;
import java.util.SplittableRandom;
import java.util.TreeMap;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What the cache knows of rows stays known, and right, when a checkpoint ends. */
class RowsAcrossCheckpointsTest extends SteppedStore {
    @Test
    void aListingNeedsNoNewReadAndShowsTheChanges() throws IOException, CacheMiss {
        open(16);
        put(entry(1), 1);
        put(entry(2), 2);
        settle();
        assertThat(list(0, 10)).containsExactly("1=1", "2=2");

        apply(effects -> Effects.delete(effects, entry(1)));
        put(entry(2), 20);
        put(entry(3), 3);
        settle();

        assertThat(textOf(store.scan(entry(0), entry(10), 10))).containsExactly("2=20", "3=3");
    }

    @Test
    void aRowOfTheLastCheckpointNeedsNoReadAndHidesNoLaterChange() throws IOException, CacheMiss {
        open(16);
        List<Key> keys = new ArrayList<>();
        for (int number = 0; number < 100; number++) {
            keys.add(Key.of(Key.Type.DESCRIPTOR, number));
            put(keys.get(number), 1);
        }
        settle();
        put(keys.get(0), 2);
        apply(effects -> Effects.delete(effects, keys.get(1)));

        for (Key key : keys.subList(2, keys.size())) {
            assertThat(store.get(key)).containsExactly(1);
        }
        settle();
        assertThat(store.get(keys.get(0))).containsExactly(2);
        assertThat(store.get(keys.get(1))).isNull();
    }

    /** Loads that overlap, and that end before, during or after a checkpoint, are left to chance. */
    @ParameterizedTest
    @ValueSource(ints = {1, 2, 3, 4, 5})
    void listingsAgreeWithASortedMap(int seed) throws IOException {
        open(16);
        SplittableRandom random = new SplittableRandom(seed);
        TreeMap<Long, String> model = new TreeMap<>();
        int answered = 0;
        for (int step = 0; step < 5_000; step++) {
            long number = random.nextLong(step / 2 + 1);
            switch (random.nextInt(8)) {
                case 0, 1, 2 -> {
                    put(entry(number), step % 100);
                    model.put(number, number + "=" + step % 100);
                }
                case 3 -> {
                    apply(effects -> Effects.delete(effects, entry(number)));
                    model.remove(number);
                }
                case 4 -> store.flush();
                case 5, 6 -> {
                    if (!jobs.isEmpty()) {
                        jobs.runNext();
                    }
                }
                default -> answered += agrees(model, number, number + random.nextLong(1, 50)) ? 1 : 0;
            }
        }
        assertThat(answered).isGreaterThan(100);
        assertThat(list(0, Long.MAX_VALUE)).containsExactlyElementsOf(model.values());
    }

    /** Gives false if the rows were not in memory. */
    private boolean agrees(SortedMap<Long, String> model, long from, long to) {
        try {
            Scan scan = store.scan(entry(from), entry(to), 100);
            List<String> expected = List.copyOf(model.subMap(from, to).values());
            assertThat(textOf(scan))
                    .isEqualTo(
                            scan.exhausted()
                                    ? expected
                                    : expected.subList(0, scan.rows().size()));
            return true;
        } catch (CacheMiss loading) {
            return false;
        }
    }

    private List<String> list(long from, long to) {
        List<String> rows = new ArrayList<>();
        Key next = entry(from);
        while (true) {
            try {
                Scan scan = store.scan(next, entry(to), 100);
                rows.addAll(textOf(scan));
                if (scan.exhausted()) {
                    return rows;
                }
                next = scan.rows().get(scan.rows().size() - 1).getKey().successor();
            } catch (CacheMiss loading) {
                runJobs();
            }
        }
    }

    private static List<String> textOf(Scan scan) {
        return scan.rows().stream()
                .map(row -> row.getKey().suffixNumber() + "=" + row.getValue()[0])
                .toList();
    }

    private void put(Key key, int value) {
        apply(effects -> Effects.put(effects, key, new byte[] {(byte) value}));
    }

    private static Key entry(long number) {
        return Key.of(Key.Type.COOKIE, 7, number);
    }
}
