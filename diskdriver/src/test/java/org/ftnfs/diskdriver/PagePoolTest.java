package org.ftnfs.diskdriver;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class PagePoolTest {
    private static final int CAPACITY = 64;

    private final PagePool pool = new PagePool(CAPACITY);

    @Test
    void lentPagesKeepTheirContentWhileTheWholePoolIsReused() {
        List<Page> pages = List.of(filled(1), filled(2), filled(3));
        ByteBuf loan = pool.lend(List.of(pages.get(2), pages.get(0), pages.get(1)));
        pages.forEach(Page::release);
        IntStream.range(0, CAPACITY).forEach(unused -> filled(9));

        assertThat(loan.readableBytes()).isEqualTo(3 * Page.BYTES);
        assertThat(IntStream.range(0, 3).map(page -> loan.getByte(page * Page.BYTES + 100)))
                .containsExactly(3, 1, 2);
        loan.release();
        assertThat(pool.used()).isEqualTo(CAPACITY);
    }

    @Test
    void lendsOnlyASixteenthAtOnce() {
        List<Page> pages = List.of(filled(1), filled(2), filled(3));
        ByteBuf loan = pool.lend(pages);
        assertThat(pool.lend(pages)).isNull();
        loan.release();
        assertThat(pool.lend(pages)).isNotNull();
    }

    @Test
    void aBorrowedPageCountsAsUsedWhereverItLies() {
        ByteBuf memory = Unpooled.buffer().writeZero(10).writeInt(7);
        Page moved = pool.borrow(memory, 10, Integer.BYTES);
        Page dropped = pool.borrow(memory, 0, 10);
        assertThat(pool.used()).isEqualTo(2);

        dropped.release();
        dropped.moveIntoPool();
        moved.moveIntoPool();
        memory.setInt(10, 8);
        assertThat(moved.view().getInt()).isEqualTo(7);
        assertThat(pool.used()).isOne();

        moved.release();
        assertThat(pool.used()).isZero();
    }

    @Test
    void aBorrowedPageIsNotLentWhileAnotherThreadMayReadIt() {
        Page page = pool.borrow(Unpooled.buffer().writeZero(Page.BYTES), 0, Page.BYTES)
                .retain();
        assertThat(pool.lend(List.of(page))).isNull();
        page.release();
        assertThat(pool.lend(List.of(page))).isNotNull();
    }

    @Test
    void aBorrowedPageHasZerosPastItsLengthEvenWhereItsMemoryEnds() {
        ByteBuf out = Unpooled.buffer();
        pool.borrow(Unpooled.buffer(1, 1).writeByte(1), 0, 1).appendTo(out, 100, Integer.BYTES);
        assertThat(out.readInt()).isZero();
    }

    private Page filled(int value) {
        byte[] bytes = new byte[Page.BYTES];
        Arrays.fill(bytes, (byte) value);
        Page page = pool.allocate();
        page.fill(Unpooled.wrappedBuffer(bytes), 0, Page.BYTES);
        return page;
    }
}
