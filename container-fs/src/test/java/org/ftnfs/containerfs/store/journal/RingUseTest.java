package org.ftnfs.containerfs.store.journal;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import org.ftnfs.containerfs.store.History;
import org.ftnfs.containerfs.store.StoreOptions;
import org.ftnfs.diskdriver.HeapSharedMemory;
import org.ftnfs.diskdriver.Page;
import org.ftnfs.diskdriver.PagePool;
import org.junit.jupiter.api.Test;

/** Tests when the pages that lie in the ring leave it, and how much of the ring is used before a checkpoint. */
final class RingUseTest {
    private static final int TRANSFER_BYTES = 128 << 10;
    private static final StoreOptions OPTIONS =
            new StoreOptions(4 << 20, 4 << 20, Duration.ofHours(1), TRANSFER_BYTES, 4, 1 << 20);

    /** A page, the content that it must keep, and the number of marks that came before it. */
    private record Written(Page page, ByteBuffer content, int generation) {}

    private final PagePool pool = new PagePool(4096);

    @Test
    void aSinglePageIsBorrowedButLessIsNot() {
        MemoryLog log = logOf(1 << 20);
        assertThat(log.stage(filled(Page.BYTES - 1, 1))).isNull();
        assertThat(log.stage(filled(Page.BYTES, 1))).isEqualTo(filled(Page.BYTES, 1));
    }

    @Test
    void aPageLeavesTheRingAfterItsCheckpointAndBeforeItIsOverwritten() {
        SplittableRandom random = new SplittableRandom(1);
        MemoryLog log = logOf(OPTIONS.memoryLogReserveBytes() / 2);
        List<Written> all = new ArrayList<>();
        int generation = 0;
        int firstUnreleased = 0;
        long mark = 0;
        for (int i = 0; i < 1000; i++) {
            ByteBuf effects = filled(Page.BYTES + random.nextInt(Page.BYTES), i);
            ByteBuf staged = log.stage(effects);
            if (staged != null) {
                Page page = pool.borrow(staged, staged.readerIndex(), Page.BYTES);
                // The second reference stands for a checkpoint's, and keeps a loan from moving the page.
                all.add(new Written(page.retain(), effects.nioBuffer(0, Page.BYTES), generation));
                log.onBorrowed(List.of(page));
            }
            log.append(History.EMPTY, effects.readableBytes());
            for (Written written : all.subList(Math.max(0, all.size() - 50), all.size())) {
                assertThat(written.page().view()).isEqualTo(written.content());
                assertThat(written.generation() < firstUnreleased || isBorrowed(written.page()))
                        .isTrue();
            }
            // A checkpoint ends only when the next begins, so that nearly all of the ring is in use.
            if (i % 8 == 7) {
                log.onCheckpointed(mark, 0);
                firstUnreleased = generation++;
                mark = log.mark(History.EMPTY);
            }
        }
        assertThat(all).hasSizeGreaterThan(900);
        assertThat(isBorrowed(all.get(0).page())).isFalse();
    }

    @Test
    void aLargeLogLeavesWritersSixtyFourTransfersOrTheCostOfTheCheckpoint() {
        assertThat(transfersLeftWhenPressing(512, 0)).isEqualTo(64);
        assertThat(transfersLeftWhenPressing(512, 100)).isEqualTo(100);
        assertThat(transfersLeftWhenPressing(512, 1000)).isEqualTo(256);
    }

    @Test
    void aSmallLogLeavesWritersAQuarter() {
        assertThat(transfersLeftWhenPressing(16, 0)).isEqualTo(4);
    }

    private static int transfersLeftWhenPressing(int usableTransfers, long costTransfers) {
        MemoryLog log = logOf(usableTransfers * TRANSFER_BYTES + OPTIONS.memoryLogReserveBytes());
        ByteBuf effects = filled(TRANSFER_BYTES, 1);
        int left = usableTransfers;
        for (; !log.isPressing(costTransfers * TRANSFER_BYTES); left--) {
            log.stage(effects);
            log.append(History.EMPTY, TRANSFER_BYTES);
        }
        return left;
    }

    private boolean isBorrowed(Page page) {
        ByteBuf loan = pool.lend(List.of(page));
        if (loan != null) {
            loan.release();
        }
        return loan == null;
    }

    private static MemoryLog logOf(int bytes) {
        HeapSharedMemory memory = new HeapSharedMemory(new SplittableRandom(1), bytes);
        return new MemoryLog(memory.create("log", bytes, bytes), OPTIONS, History.EMPTY, MemoryLog.WHOLE);
    }

    private static ByteBuf filled(int length, int value) {
        byte[] bytes = new byte[length];
        Arrays.fill(bytes, (byte) value);
        return Unpooled.wrappedBuffer(bytes);
    }
}
