package org.ftnfs.containerfs;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import java.util.Arrays;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class PassingReadsTest {
    private static final int BLOCK = 32 << 10;

    /** The large file is half as large again as the cache. */
    private static final int LARGE_BLOCKS = 384;

    private final TestVolume volume = TestVolume.formatted(Feature.ALL);

    PassingReadsTest() throws Exception {}

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void onlyAnOrdinaryReadOfALargeFileEvictsWhatAClientUses(boolean isPassing) throws Exception {
        long used = fill("used", 32);
        long large = fill("large", LARGE_BLOCKS);
        volume.checkpoint();
        volume.cutPower();
        readAll(used, 32, false);

        readAll(large, LARGE_BLOCKS, isPassing);

        AtomicInteger jobs = new AtomicInteger();
        volume.jobRunner = job -> {
            jobs.incrementAndGet();
            job.run();
        };
        volume.settle();
        jobs.set(0);
        readAll(used, 32, false);
        assertThat(jobs.get() == 0).isEqualTo(isPassing);
    }

    @Test
    void aChangeToWhatWasReadInPassingIsKeptAndSeen() throws Exception {
        long large = fill("large", LARGE_BLOCKS);
        long changed = fill("changed", 1);
        volume.checkpoint();
        volume.cutPower();
        readAll(changed, 1, true);
        volume.write(changed, BLOCK, block(1));

        readAll(large, LARGE_BLOCKS, true);

        readAll(changed, 2, true);
        volume.checkpoint();
        readAll(changed, 2, true);
    }

    private long fill(String name, int blocks) throws Exception {
        long file = volume.create(name);
        for (int i = 0; i < blocks; i++) {
            volume.write(file, (long) i * BLOCK, block(i));
        }
        return file;
    }

    private void readAll(long file, int blocks, boolean isPassing) throws Exception {
        for (int i = 0; i < blocks; i++) {
            long offset = (long) i * BLOCK;
            ByteBuf data = volume.run(tx -> {
                volume.store.setPassing(isPassing);
                try {
                    return FileData.read(tx, tx.descriptor(file), offset, BLOCK);
                } finally {
                    volume.store.setPassing(false);
                }
            });
            assertThat(Arrays.equals(ByteBufUtil.getBytes(data), block(i))).isTrue();
            data.release();
        }
    }

    private static byte[] block(int number) {
        byte[] bytes = new byte[BLOCK];
        Arrays.fill(bytes, (byte) (number + 1));
        return bytes;
    }
}
