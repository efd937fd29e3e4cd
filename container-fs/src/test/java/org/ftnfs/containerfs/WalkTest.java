package org.ftnfs.containerfs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.ftnfs.containerfs.Superblock.ROOT_ID;

import io.netty.buffer.Unpooled;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.SplittableRandom;
import java.util.TreeMap;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.Scan;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class WalkTest extends FileSystemFixture {
    @ParameterizedTest
    @EnumSource(names = {"SYMLINK", "COOKIE", "LOCK"})
    void aWalkSeesTheCurrentRowsWhileReadsAndCheckpointsOverlap(Key.Type type) throws Exception {
        SplittableRandom random = new SplittableRandom(type.letter());
        NavigableMap<Key, byte[]> model = new TreeMap<>();
        int answered = 0;
        for (int step = 0; step < 6_000; step++) {
            Key key = Key.of(type, random.nextInt(300));
            byte[] value = {(byte) step, (byte) (step >> 8)};
            boolean deletes = random.nextInt(4) <= step / 1_000 % 2 * 2;
            switch (random.nextInt(8)) {
                case 0, 1, 2 -> {
                    volume.change(tx -> change(tx, key, deletes ? null : value));
                    model.compute(key, (same, old) -> deletes ? null : value);
                }
                case 3, 4 -> volume.runJob();
                case 5 -> {
                    if (random.nextInt(10) == 0) {
                        volume.store.flush();
                    }
                }
                default -> {
                    Key from = Key.of(type, random.nextInt(300));
                    Key to = Key.of(type, from.number() + random.nextInt(100));
                    NavigableMap<Key, byte[]> expected = new TreeMap<>(model);
                    expected.compute(key, (same, old) -> deletes ? null : value);
                    Transaction tx = new Transaction(volume.store, 1, Unpooled::buffer);
                    change(tx, key, deletes ? null : value);
                    answered += agrees(tx, from, to, 1 + random.nextInt(20), expected.subMap(from, to)) ? 1 : 0;
                    tx.discard();
                }
            }
        }
        assertThat(answered).isGreaterThan(300);
    }

    @Test
    void aWalkOverDescriptorsSeesTheTransactionsOwnFiles() throws Exception {
        long kept = file("kept", 0644);
        file("removed", 0644);
        volume.checkpoint();
        long held = file("held", 0644);

        List<Long> ids = volume.run(tx -> {
            fs.remove(tx, User.ROOT, ROOT_ID, name("removed"));
            fs.install(tx, ROOT_ID, name("own"), NewFile.REGULAR, 0644);
            Scan scan = tx.walk(Key.of(Key.Type.DESCRIPTOR, 0), Key.of(Key.Type.DESCRIPTOR, -1L), 100);
            assertThat(scan.exhausted()).isTrue();
            return scan.rows().stream().map(row -> row.getKey().number()).toList();
        });

        assertThat(ids).containsExactly(ROOT_ID, kept, held, held + 1);
    }

    @Test
    void aLongWalkNeedsNoReadForItsDescriptorsAndLeavesTheClientsRowsInTheCache() throws Exception {
        long used = file("used", 0644);
        for (int i = 0; i < 1_000; i++) {
            file("other" + i, 0644);
        }
        volume.checkpoint();
        stat(used);
        List<Long> seen = new ArrayList<>();
        for (Key next = Key.of(Key.Type.DESCRIPTOR, 0); next != null; ) {
            Key from = next;
            Scan scan = volume.run(tx -> tx.walk(from, Key.of(Key.Type.DESCRIPTOR, -1L), 10));
            volume.maxAttempts = 1;
            for (Map.Entry<Key, byte[]> row : scan.rows()) {
                seen.add(stat(row.getKey().number()).id());
                next = row.getKey().successor();
            }
            volume.maxAttempts = 20;
            next = scan.exhausted() ? null : next;
        }

        assertThat(seen).hasSize(1_002).doesNotHaveDuplicates();
        volume.maxAttempts = 1;
        assertThat(stat(used).id()).isEqualTo(used);
    }

    private static void change(Transaction tx, Key key, byte[] value) {
        if (value == null) {
            tx.delete(key);
        } else {
            tx.put(key, value);
        }
    }

    /** Gives false after a miss, whose read then overlaps with whatever follows. */
    private static boolean agrees(Transaction tx, Key from, Key to, int limit, Map<Key, byte[]> expected) {
        Scan scan;
        try {
            scan = tx.walk(from, to, limit);
        } catch (CacheMiss miss) {
            return false;
        }
        List<Map.Entry<Key, byte[]>> all = List.copyOf(expected.entrySet());
        assertThat(scan.rows().size()).isBetween(scan.exhausted() ? all.size() : 1, Math.min(limit, all.size()));
        for (int i = 0; i < scan.rows().size(); i++) {
            assertThat(scan.rows().get(i).getKey()).isEqualTo(all.get(i).getKey());
            assertThat(scan.rows().get(i).getValue()).isEqualTo(all.get(i).getValue());
        }
        return true;
    }
}
