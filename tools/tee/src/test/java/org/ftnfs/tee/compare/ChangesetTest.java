package org.ftnfs.tee.compare;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.Unpooled;
import java.util.Arrays;
import java.util.Random;
import org.junit.jupiter.api.Test;

class ChangesetTest {
    @Test
    void replayingItGivesWhatTheClientsWrote() {
        Random random = new Random(1);
        for (int round = 0; round < 200; round++) {
            byte[] expected = new byte[400];
            random.nextBytes(expected);
            byte[] copy = expected.clone();
            Changeset changes = new Changeset();
            for (int i = 0; i < 20; i++) {
                int offset = random.nextInt(300);
                byte[] data = new byte[random.nextInt(100)];
                random.nextBytes(data);
                if (random.nextInt(10) == 0) {
                    Arrays.fill(expected, offset, expected.length, (byte) 0);
                    changes.setAttributes((long) offset);
                } else {
                    System.arraycopy(data, 0, expected, offset, data.length);
                    changes.write(offset, data.length, random.nextInt(5) == 0 ? null : Unpooled.wrappedBuffer(data));
                }
            }
            Arrays.fill(copy, (int) Math.min(copy.length, changes.truncatedTo()), copy.length, (byte) 0);
            for (Changeset.Extent extent : changes.extents()) {
                int start = (int) extent.start();
                boolean cached = extent.data() != null;
                System.arraycopy(
                        cached ? extent.data().unwrap() : expected,
                        cached ? 0 : start,
                        copy,
                        start,
                        (int) extent.end() - start);
            }
            assertThat(copy).isEqualTo(expected);
        }
    }

    @Test
    void staysBounded() {
        Changeset scattered = new Changeset();
        for (int i = 0; i <= Changeset.MAX_EXTENTS; i++) {
            scattered.write(2L * i, 1, Unpooled.wrappedBuffer(new byte[1]));
        }
        assertThat(scattered.extents()).containsExactly(new Changeset.Extent(0, 2L * Changeset.MAX_EXTENTS + 1, null));

        Changeset large = new Changeset();
        large.write(0, Changeset.MAX_CACHED_BYTES, Unpooled.wrappedBuffer(new byte[Changeset.MAX_CACHED_BYTES]));
        assertThat(large.isSelfContained()).isTrue();
        large.write(1L << 40, 1, Unpooled.wrappedBuffer(new byte[1]));
        assertThat(large.isSelfContained()).isFalse();
    }
}
