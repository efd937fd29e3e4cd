package org.ftnfs.containerfs;

import io.netty.buffer.ByteBuf;
import java.util.Arrays;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.DamagedPage;
import org.ftnfs.containerfs.store.Garbage;
import org.ftnfs.containerfs.store.ObjectId;
import org.ftnfs.containerfs.store.PageRange;
import org.jspecify.annotations.Nullable;

/** A short range of the pages of a file that has a page map. It costs a leaf for each 64 pages, of any age. */
final class MappedPages implements PageSpan {
    private static final long NO_STREAM = 0;

    private final MapRows rows;
    private final NodeId root;
    private final long first;

    /** These say where each page is. Its number in its stream differs from that in the file only under a loan. */
    private final long[] streams;

    private final long[] pages;

    MappedPages(MapRows rows, NodeId root, PageRange range) throws CacheMiss {
        this.rows = rows;
        this.root = root;
        first = range.first();
        streams = new long[(int) range.pages()];
        pages = new long[streams.length];
        find(root, range, 0);
    }

    /** Gives the page's leaf, or the node above it whose slot leads to no further node. */
    static MapNode lastNodeTowards(MapRows rows, NodeId root, long page, long horizon) throws CacheMiss {
        MapNode node = rows.get(root);
        while (!node.id.isLeaf() && NodeId.isLayer(node.slots[node.id.slotOf(page)])) {
            node = rows.child(node, node.id.slotOf(page), horizon);
        }
        return node;
    }

    @Override
    public void require(long endOfFile) throws CacheMiss {
        Transaction tx = rows.tx;
        if (tx.hasEffects()) {
            long[] stored = streams.clone();
            Arrays.setAll(
                    stored,
                    i -> stored[i] == NO_STREAM || tx.pagesOf(stored[i]).isOwn(pages[i]) ? NO_STREAM : stored[i]);
            tx.store().requirePages(stored, pages);
        } else if (!isOneRun()) {
            try {
                tx.store().requirePages(streams, pages);
            } finally {
                readAhead(endOfFile);
            }
        } else if (streams[0] != NO_STREAM) {
            tx.pagesOf(streams[0]).require(pages[0], pages[0] + pages.length, endOfFile - first + pages[0]);
        }
    }

    @Override
    public @Nullable PageImage get(long page) throws CacheMiss, DamagedPage {
        int i = (int) (page - first);
        return streams[i] == NO_STREAM ? null : rows.tx.pagesOf(streams[i]).get(pages[i]);
    }

    @Override
    public boolean isHole(long page, boolean isDense) throws CacheMiss {
        int i = (int) (page - first);
        // A map names a layer only for a page that the layer has.
        return streams[i] == NO_STREAM
                || (!isDense
                        && streams[i] < ObjectId.FIRST_LAYER_STREAM
                        && rows.tx.pagesOf(streams[i]).isHole(pages[i]));
    }

    @Override
    public @Nullable ByteBuf lend() {
        return rows.tx.hasEffects() ? null : rows.tx.store().lend(streams, pages);
    }

    /** Fills in the places of a range of one map, from index {@code at} on. */
    private void find(NodeId map, PageRange range, int at) throws CacheMiss {
        Garbage garbage = Reaper.garbageOf(rows.tx, map.family());
        CacheMiss lastMiss = null;
        MapNode node = null;
        for (long page = range.first(); page < range.end(); ) {
            if (node == null || !node.id.isLeaf() || page % NodeId.SLOTS == 0) {
                node = lastNodeTowards(rows, map, page, range.end());
            }
            long value = node.slots[node.id.slotOf(page)];
            long end = Math.min(range.end(), node.endOfRun(node.id.slotOf(page)));
            int i = at + (int) (page - range.first());
            if (NodeId.isLoan(value)) {
                try {
                    Loan loan = Loan.of(rows.tx, value);
                    find(loan.root(), loan.inSource(new PageRange(page, end)), i);
                } catch (CacheMiss miss) {
                    // The reads for the other loans start too, so that the call does not run again for each.
                    lastMiss = miss;
                }
            } else if (value != NodeId.HOLE) {
                for (; page < end; page++, i++) {
                    streams[i] = value == NodeId.BASE && garbage.covers(page) ? NO_STREAM : map.streamOf(value);
                    pages[i] = page;
                }
            }
            page = end;
        }
        if (lastMiss != null) {
            throw lastMiss;
        }
    }

    private boolean isOneRun() {
        for (int i = 1; i < streams.length; i++) {
            if (streams[i] != streams[0] || (streams[0] != NO_STREAM && pages[i] != pages[0] + i)) {
                return false;
            }
        }
        return true;
    }

    /**
     * If the page before this range was used lately, this starts to load the rest of its window and the next window. A
     * layer has few pages in any one range, but they lie together on the disk, so one long load needs far fewer reads
     * than a load for each range.
     */
    private void readAhead(long endOfFile) {
        int length = streams.length;
        long window =
                length < ObjectId.SLOTS || first == 0 ? 0 : rows.tx.store().scatteredAheadPages(length);
        try {
            if (window > 0 && wasUsedLately(first - 1)) {
                long boundary = (first / window + 1) * window;
                readAhead(first + length, Math.min(endOfFile, boundary));
                readAhead(boundary, Math.min(endOfFile, boundary + window));
            }
        } catch (CacheMiss nodeOnItsWay) {
            // A later read goes on from there.
        }
    }

    /** The last page is the test, because a call that crosses into a window may have used its first pages. */
    private void readAhead(long from, long end) throws CacheMiss {
        if (from < end && !wasUsedLately(end - 1)) {
            MappedPages ahead = new MappedPages(rows, root, new PageRange(from, end));
            rows.tx.store().readAhead(ahead.streams, ahead.pages);
        }
    }

    private boolean wasUsedLately(long page) throws CacheMiss {
        MappedPages one = new MappedPages(rows, root, new PageRange(page, page + 1));
        return rows.tx.store().wasUsedLately(one.streams[0], one.pages[0]);
    }
}
