package org.ftnfs.containerfs;

import io.netty.buffer.ByteBuf;
import org.ftnfs.diskdriver.Page;

/** The bytes of one page, wherever they lie. Bytes past its length count as zeros. */
sealed interface PageImage {
    int length();

    /** Appends {@code count} bytes of the page, starting at {@code from}. */
    void appendTo(ByteBuf target, int from, int count);

    /** A page in the store's cache, which is good until the store is next asked for one. */
    record Stored(Page page) implements PageImage {
        @Override
        public int length() {
            return page.length();
        }

        @Override
        public void appendTo(ByteBuf target, int from, int count) {
            page.appendTo(target, from, count);
        }
    }

    /** A page among the effects of an open transaction, which is good until a rollback. */
    record Pending(ByteBuf effects, int offset, int length) implements PageImage {
        @Override
        public void appendTo(ByteBuf target, int from, int count) {
            int present = Math.max(0, Math.min(count, length - from));
            if (present > 0) {
                target.writeBytes(effects, offset + from, present);
            }
            target.writeZero(count - present);
        }
    }
}
