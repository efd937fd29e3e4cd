package org.ftnfs.containerfs;

import io.netty.buffer.ByteBuf;
import java.util.Collections;
import java.util.HashMap;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.TreeMap;
import java.util.function.IntFunction;
import org.ftnfs.containerfs.store.Effects;
import org.ftnfs.containerfs.store.Key;
import org.jspecify.annotations.Nullable;

/**
 * The encoded effects of an open transaction, and an index through which it reads them back.
 *
 * <p>The buffer is the only record of what was written. The index is made by replaying the buffer, with the decoder
 * that the store uses, and only when a read follows a write. So a call that reads first and writes last pays nothing
 * for it, page data is never copied, and a rollback only has to shorten the buffer.
 */
final class PendingEffects {
    private static final int METADATA_BYTES = 1024;

    /** The changes to one file's pages. */
    static final class PageChanges {
        /** An image of no bytes is a hole. An image counts even beyond the cut, because it was written after it. */
        final NavigableMap<Long, PageImage> images = new TreeMap<>();

        /** The store's pages from this one on are holes. */
        long cutFrom = Long.MAX_VALUE;
    }

    private final IntFunction<ByteBuf> allocator;
    private @Nullable ByteBuf buffer;
    private @Nullable Index index;

    PendingEffects(IntFunction<ByteBuf> allocator) {
        this.allocator = allocator;
    }

    /** Gives the buffer to append to, with room for this much page data. */
    ByteBuf buffer(int dataBytes) {
        if (buffer == null) {
            buffer = allocator.apply(dataBytes + METADATA_BYTES);
        }
        return buffer.ensureWritable(dataBytes);
    }

    int size() {
        return buffer == null ? 0 : buffer.readableBytes();
    }

    /** Drops the effects that came after the given {@link #size}. */
    void truncate(int size) {
        if (buffer != null) {
            buffer.writerIndex(buffer.readerIndex() + size);
            if (index != null && index.end > buffer.writerIndex()) {
                index = null;
            }
            releaseIfEmpty();
        }
    }

    /** A transaction without effects is neither sealed nor discarded, so it must hold no buffer. */
    void releaseIfEmpty() {
        if (buffer != null && !buffer.isReadable()) {
            take().release();
        }
    }

    /** Gives up the buffer, which the caller then owns. */
    ByteBuf take() {
        ByteBuf taken = buffer(0);
        buffer = null;
        index = null;
        return taken;
    }

    /** Gives the last value of each row that was written. A deleted row's value is empty. */
    NavigableMap<Key, byte[]> rows() {
        return size() == 0 ? Collections.emptyNavigableMap() : currentIndex().rows;
    }

    /** Gives null if none of the file's pages has changed. */
    @Nullable
    PageChanges pagesOf(long file) {
        return size() == 0 ? null : currentIndex().files.get(file);
    }

    private Index currentIndex() {
        if (index == null) {
            index = new Index(Objects.requireNonNull(buffer));
        }
        index.catchUp();
        return index;
    }

    private static final class Index implements Effects.Target {
        final NavigableMap<Key, byte[]> rows = new TreeMap<>();
        final Map<Long, PageChanges> files = new HashMap<>();
        private final ByteBuf buffer;

        /** The effects before this place in the buffer are indexed. */
        int end;

        Index(ByteBuf buffer) {
            this.buffer = buffer;
            end = buffer.readerIndex();
        }

        void catchUp() {
            if (end < buffer.writerIndex()) {
                Effects.replay(buffer.duplicate().readerIndex(end), this);
                end = buffer.writerIndex();
            }
        }

        @Override
        public void put(Key key, byte[] value) {
            rows.put(key, value);
        }

        @Override
        public void page(long file, long page, ByteBuf source, int offset, int length) {
            changesOf(file).images.put(page, new PageImage.Pending(buffer, offset, length));
        }

        @Override
        public void cut(long file, long fromPage) {
            PageChanges changes = changesOf(file);
            changes.images.tailMap(fromPage).clear();
            changes.cutFrom = Math.min(changes.cutFrom, fromPage);
        }

        @Override
        public void lostPage(long file, long page) {
            throw new IllegalStateException("only a fill may mark a page as lost");
        }

        @Override
        public void beginEra(long nonce) {
            // An era changes no row and no page.
        }

        private PageChanges changesOf(long file) {
            return files.computeIfAbsent(file, unused -> new PageChanges());
        }
    }
}
