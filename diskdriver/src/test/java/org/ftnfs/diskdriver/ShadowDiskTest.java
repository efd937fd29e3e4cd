package org.ftnfs.diskdriver;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import org.ftnfs.diskdriver.Disk.Area;
import org.junit.jupiter.api.Test;

class ShadowDiskTest {
    private final Random random = new Random(1);

    @Test
    void itsIndexActsLikeAPlainOneAndLeavesTheBaseAlone() throws IOException {
        for (int round = 0; round < 200; round++) {
            Disk base = new MemoryDisk(random);
            Disk plain = new MemoryDisk(random);
            IndexBatch first = new IndexBatch();
            for (int i = 0; i < 60; i++) {
                first.put(key(), key());
            }
            base.commit(first);
            plain.commit(first);
            List<String> before = rows(base, new byte[0], 1000);

            Disk shadow = new ShadowDisk(base);
            for (int step = 0; step < 30; step++) {
                IndexBatch batch = change();
                shadow.commit(batch);
                plain.commit(batch);
                byte[] key = key();
                int limit = 1 + random.nextInt(12);
                assertThat(shadow.get(key)).isEqualTo(plain.get(key));
                assertThat(rows(shadow, key, limit)).isEqualTo(rows(plain, key, limit));
            }
            assertThat(rows(base, new byte[0], 1000)).isEqualTo(before);
        }
    }

    @Test
    void aFileCanBeReplacedWithoutTouchingTheBase() throws IOException {
        MemoryDisk base = new MemoryDisk(random);
        base.create(Area.SEGMENTS, 1).write(0, ByteBuffer.wrap(new byte[] {7}));
        ShadowDisk shadow = new ShadowDisk(base);
        byte[] content = new byte[700_000];
        random.nextBytes(content);

        shadow.delete(Area.SEGMENTS, List.of(1L));
        assertThat(shadow.list(Area.SEGMENTS)).isEmpty();
        shadow.create(Area.SEGMENTS, 1).write(0, ByteBuffer.wrap(content, 0, 5), ByteBuffer.wrap(content, 5, 699_995));

        ByteBuffer read = ByteBuffer.allocate(content.length);
        shadow.read(Area.SEGMENTS, 1, 3, read);
        assertThat(read.flip()).isEqualTo(ByteBuffer.wrap(content, 3, content.length - 3));
        shadow.revert();
        shadow.read(Area.SEGMENTS, 1, 0, read.clear());
        assertThat(read.flip()).isEqualTo(ByteBuffer.wrap(new byte[] {7}));
    }

    private IndexBatch change() {
        IndexBatch batch = new IndexBatch();
        byte[] key = key();
        switch (random.nextInt(4)) {
            case 0 -> batch.deleteRange(key, new byte[] {(byte) (key[0] + 1 + random.nextInt(6))});
            case 1 -> batch.delete(key);
            default -> batch.put(key, key());
        }
        return batch;
    }

    private byte[] key() {
        return Arrays.copyOf(new byte[] {(byte) random.nextInt(40)}, 1 + random.nextInt(2));
    }

    private static List<String> rows(Disk disk, byte[] from, int limit) throws IOException {
        return disk.scan(from, new byte[] {-1}, limit).stream()
                .map(row -> Arrays.toString(row.key()) + Arrays.toString(row.value()))
                .toList();
    }
}
