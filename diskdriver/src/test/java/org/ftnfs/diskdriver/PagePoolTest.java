package org.ftnfs.diskdriver;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.nio.ByteBuffer;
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
    void reservedPagesComeOnTopOfAFullPoolAndCountOnceTheyAreAdopted() {
        List<Page> cached = IntStream.range(0, CAPACITY).mapToObj(this::filled).toList();
        ReservedPages reserved = pool.reserve(3);
        assertThat(pool.reserve(1)).isNull();
        assertThat(pool.used()).isEqualTo(CAPACITY);

        List<Page> taken = reserved.take(2);
        ByteBuffer[] memory = ReservedPages.memoryOf(taken);
        assertThat(memory).hasSize(1);
        memory[0].put(Page.BYTES, (byte) 77);
        cached.get(0).release();
        Page adopted = reserved.adopt(taken.get(1));
        reserved.release();

        assertThat(pool.used()).isEqualTo(CAPACITY);
        assertThat(adopted.view().get(0)).isEqualTo((byte) 77);
        assertThat(pool.reserve(3).take(3)).doesNotContain(adopted);
    }

    @Test
    void nothingIsReservedWhileReturnedLoansOverfillThePool() {
        ByteBuf loan = pool.lend(List.of(filled(1), filled(2), filled(3)));
        IntStream.range(2, CAPACITY).forEach(this::filled);
        // These need memory of the pool when they move.
        pool.borrow(Unpooled.buffer().writeInt(1), 0, Integer.BYTES);
        pool.borrow(Unpooled.buffer().writeInt(2), 0, Integer.BYTES);
        loan.release();

        assertThat(pool.reserve(2)).isNull();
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
