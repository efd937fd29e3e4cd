package org.ftnfs.containerfs.store;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.Random;
import java.util.concurrent.atomic.AtomicInteger;
import org.ftnfs.containerfs.FileData;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class ReadAheadTest {
    private static final int RANGE_BYTES = MemoryVolume.TINY.transferBytes();
    private static final int RANGES = 40;

    private MemoryVolume volume;
    private long file;

    @BeforeEach
    void writeAFileAndEmptyTheCache() throws Exception {
        volume = new MemoryVolume();
        file = volume.create("large");
        for (int range = 0; range < RANGES; range++) {
            volume.write(file, (long) range * RANGE_BYTES, contentOf(range));
            volume.checkpoint();
        }
        volume.cutPowerAndRecover();
    }

    @Test
    void aStreamWaitsOnlyAtItsStart() throws Exception {
        assertThat(readWaits(0)).isTrue();
        for (int range = 1; range < RANGES; range++) {
            assertThat(readWaits(range)).as("range %d", range).isFalse();
        }
    }

    @Test
    void aReadOnItsOwnLoadsNothingAhead() throws Exception {
        assertThat(readWaits(10)).isTrue();
        assertThat(readWaits(12)).isTrue();
    }

    private boolean readWaits(int range) throws Exception {
        AtomicInteger attempts = new AtomicInteger();
        ByteBuf data = volume.run(tx -> {
            attempts.incrementAndGet();
            return FileData.read(tx, tx.descriptor(file), (long) range * RANGE_BYTES, RANGE_BYTES);
        });
        assertThat(data).isEqualTo(Unpooled.wrappedBuffer(contentOf(range)));
        data.release();
        return attempts.get() > 1;
    }

    private static byte[] contentOf(int range) {
        byte[] bytes = new byte[RANGE_BYTES];
        new Random(range).nextBytes(bytes);
        return bytes;
    }
}
