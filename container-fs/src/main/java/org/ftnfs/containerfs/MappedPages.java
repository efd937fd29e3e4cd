package org.ftnfs.containerfs;

import io.netty.buffer.ByteBuf;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.DamagedPage;
import org.ftnfs.containerfs.store.Garbage;
import org.ftnfs.containerfs.store.ObjectId;
import org.ftnfs.containerfs.store.PageRange;
import org.jspecify.annotations.Nullable;

/** A short range of the pages of a file that has a page map. It costs a leaf for each 64 pages, of any age. */
final class MappedPages implements PageSpan {
    private static final long NO_STREAM = 0;

    /** A stream of large reads loads the range that lies this many reads ahead. */
    private static final int RANGES_AHEAD = 4;

    private final MapRows rows;
    private final NodeId root;
    private final long first;
    private final long[] streams;
    private boolean isOneStream = true;

    MappedPages(MapRows rows, NodeId root, PageRange range) throws CacheMiss {
        this.rows = rows;
        this.root = root;
        first = range.first();
        long end = range.end();
        streams = new long[(int) (end - first)];
        Garbage garbage = Reaper.garbageOf(rows.tx, root.family());
        for (long page = first; page < end; ) {
            MapNode node = lastNodeTowards(rows, root, page, end);
            for (long stop = Math.min(end, stopIn(node, page)); page < stop; page++) {
                long value = node.slots[node.id.slotOf(page)];
                boolean isHole = value == NodeId.HOLE || (value == NodeId.BASE && garbage.covers(page));
                streams[(int) (page - first)] = isHole ? NO_STREAM : root.streamOf(value);
                isOneStream &= streams[(int) (page - first)] == streams[0];
            }
        }
    }

    /** Gives the page's leaf, or the node above it whose slot is all holes or all in the family's stream. */
    static MapNode lastNodeTowards(MapRows rows, NodeId root, long page, long horizon) throws CacheMiss {
        MapNode node = rows.get(root);
        while (!node.id.isLeaf() && node.slots[node.id.slotOf(page)] > NodeId.BASE) {
            node = rows.child(node, node.id.slotOf(page), horizon);
        }
        return node;
    }

    @Override
    public void require(long endOfFile) throws CacheMiss {
        Transaction tx = rows.tx;
        if (tx.hasEffects()) {
            long[] stored = streams.clone();
            for (int i = 0; i < stored.length; i++) {
                stored[i] = stored[i] == NO_STREAM || tx.pagesOf(stored[i]).isOwn(first + i) ? NO_STREAM : stored[i];
            }
            tx.store().requirePages(stored, first);
        } else if (!isOneStream) {
            try {
                tx.store().requirePages(streams, first);
            } finally {
                readAhead(endOfFile);
            }
        } else if (streams[0] != NO_STREAM) {
            tx.pagesOf(streams[0]).require(first, first + streams.length, endOfFile);
        }
    }

    @Override
    public @Nullable PageImage get(long page) throws CacheMiss, DamagedPage {
        long stream = streams[(int) (page - first)];
        return stream == NO_STREAM ? null : rows.tx.pagesOf(stream).get(page);
    }

    @Override
    public boolean isHole(long page, boolean isDense) throws CacheMiss {
        long stream = streams[(int) (page - first)];
        return stream == NO_STREAM
                || (stream == root.family()
                        && !isDense
                        && rows.tx.pagesOf(stream).isHole(page));
    }

    @Override
    public @Nullable ByteBuf lend() {
        return rows.tx.hasEffects() ? null : rows.tx.store().lend(streams, first);
    }

    private static long stopIn(MapNode node, long page) {
        return node.id.startOf(node.id.isLeaf() ? NodeId.SLOTS : node.id.slotOf(page) + 1);
    }

    private void readAhead(long endOfFile) {
        long ahead = first + (long) RANGES_AHEAD * streams.length;
        if (streams.length < ObjectId.SLOTS || first == 0 || ahead >= endOfFile) {
            return;
        }
        try {
            long before = new MappedPages(rows, root, new PageRange(first - 1, first)).streams[0];
            if (rows.tx.store().mayReadAhead(before, first - 1, (RANGES_AHEAD + 1) * streams.length)) {
                long end = Math.min(endOfFile, ahead + streams.length);
                rows.tx.store().requirePages(new MappedPages(rows, root, new PageRange(ahead, end)).streams, ahead);
            }
        } catch (CacheMiss started) {
            // The load goes on, and nobody waits for it yet.
        }
    }
}
