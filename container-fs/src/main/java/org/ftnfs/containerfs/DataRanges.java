package org.ftnfs.containerfs;

import static org.ftnfs.containerfs.NodeId.BASE;
import static org.ftnfs.containerfs.NodeId.HOLE;

import java.util.ArrayList;
import java.util.List;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.PageMap;
import org.ftnfs.containerfs.store.PageRange;
import org.jspecify.annotations.Nullable;

/**
 * Tells which pages of a regular file, live or in a snapshot, have data or have changed. Each answer takes bounded
 * work, and starts at a given page. Ask again from its end until that reaches the file's {@link #pages}.
 */
@API(status = API.Status.INTERNAL)
public final class DataRanges {
    /** All pages from some page up to {@code end} are as a slot with this value says. */
    private record Span(long end, long value) {}

    private interface Spans {
        Span at(long page) throws CacheMiss;
    }

    private static final long COUNTS = NodeId.FIRST_LAYER;

    /** Each loan may need a read of its own. */
    private static final int MAX_LOANS_AT_ONCE = 8;

    private DataRanges() {}

    /** Gives the file's length in pages. */
    public static long pages(Descriptor file) {
        return FileData.pagesFor(file.length);
    }

    /** Gives the pages that are no holes. A file without holes costs no look at its data. */
    public static PageMap stored(Transaction tx, Descriptor file, long fromPage) throws CacheMiss {
        PageRange rest = restOf(file, fromPage);
        if (rest.pages() == 0 || file.allocatedPages == 0) {
            return new PageMap(List.of(), rest.end());
        }
        return isDense(tx, file) ? new PageMap(List.of(rest), rest.end()) : lookUp(tx, file, rest);
    }

    /**
     * Gives the pages of {@code now} that may differ from those of {@code old}, including those that became holes. The
     * work is in proportion to the change. Files that share no data differ everywhere.
     */
    public static PageMap changed(Transaction tx, Descriptor old, Descriptor now, long fromPage) throws CacheMiss {
        PageRange rest = restOf(now, fromPage);
        if (rest.pages() == 0 || (old.allocatedPages == 0 && now.allocatedPages == 0)) {
            return new PageMap(List.of(), rest.end());
        }
        NodeId oldRoot = SharedData.rootOf(old);
        NodeId root = SharedData.rootOf(now);
        if (!SharedData.isMapped(old) || oldRoot.family() != root.family()) {
            return new PageMap(List.of(rest), rest.end());
        }
        MapRows rows = new MapRows(tx);
        return collect(rows, root, rest, page -> difference(rows, oldRoot, root, page));
    }

    /** Gives the pages that would be freed if this descriptor gave up its data. It may miss some that clones left. */
    public static PageMap keptAlone(Transaction tx, Descriptor held, long fromPage) throws CacheMiss {
        if (!SharedData.isMapped(held)) {
            return stored(tx, held, fromPage);
        }
        MapRows rows = new MapRows(tx);
        NodeId root = SharedData.rootOf(held);
        PageRange rest = restOf(held, fromPage);
        return rows.get(root).holds > 1
                ? new PageMap(List.of(), rest.end())
                : collect(rows, root, rest, page -> alone(rows, root, page));
    }

    /** Tells whether the file is known to have no holes. */
    static boolean isDense(Transaction tx, Descriptor file) throws CacheMiss {
        return file.allocatedPages == pages(file)
                && !Reaper.garbageOf(tx, file.id()).isCounting()
                && !(SharedData.isMapped(file) && new MapRows(tx).get(SharedData.rootOf(file)).isCountInexact);
    }

    /** Finds the pages of a range that are no holes, without trusting the descriptor's count of them. */
    static PageMap lookUp(Transaction tx, Descriptor file, PageRange range) throws CacheMiss {
        if (!SharedData.isMapped(file)) {
            return inStream(tx, file.id(), range);
        }
        return inMap(new MapRows(tx), SharedData.rootOf(file), range);
    }

    private static PageMap inMap(MapRows rows, NodeId root, PageRange range) throws CacheMiss {
        return collect(rows, root, range, page -> {
            MapNode node = MappedPages.lastNodeTowards(rows, root, page, range.end());
            int slot = node.id.slotOf(page);
            return new Span(node.endOfRun(slot), node.slots[slot]);
        });
    }

    /** Adds the pages that a loan gives to a run, and tells how far it has come. */
    private static long inLoan(MapRows rows, Loan loan, PageRange run, List<PageRange> found) throws CacheMiss {
        PageMap lent = inMap(rows, loan.root(), loan.inSource(run));
        lent.stored()
                .forEach(part -> append(found, new PageRange(part.first() - loan.shift(), part.end() - loan.shift())));
        rows.countReads(rows.nodeBudget() / MAX_LOANS_AT_ONCE);
        return lent.end() - loan.shift();
    }

    private static PageRange restOf(Descriptor file, long fromPage) {
        return new PageRange(fromPage, Math.max(fromPage, pages(file)));
    }

    private static Span difference(MapRows rows, NodeId oldRoot, NodeId root, long page) throws CacheMiss {
        MapNode oldNode = rows.get(oldRoot);
        MapNode node = rows.get(root);
        long oldValue = HOLE;
        long value = HOLE;
        for (NodeId place = root; ; ) {
            int slot = place.slotOf(page);
            oldValue = oldNode == null ? oldValue : oldNode.slots[slot];
            value = node == null ? value : node.slots[slot];
            if (oldValue == value || place.isLeaf() || !(NodeId.isLayer(oldValue) || NodeId.isLayer(value))) {
                return new Span(place.startOf(slot + 1), oldValue == value ? HOLE : COUNTS);
            }
            oldNode = childOrNull(rows, oldNode, slot);
            node = childOrNull(rows, node, slot);
            place = place.child(slot, BASE);
        }
    }

    private static @Nullable MapNode childOrNull(MapRows rows, @Nullable MapNode node, int slot) throws CacheMiss {
        return node == null || !NodeId.isLayer(node.slots[slot]) ? null : rows.child(node, slot, 0);
    }

    private static Span alone(MapRows rows, NodeId root, long page) throws CacheMiss {
        for (MapNode node = rows.get(root); ; ) {
            int slot = node.id.slotOf(page);
            boolean isAlone = node.owns(slot) && !MapNode.has(rows.passedOn(node), slot);
            long value = isAlone && !NodeId.isLoan(node.slots[slot]) ? node.slots[slot] : HOLE;
            MapNode child = value == HOLE || node.id.isLeaf() ? null : rows.find(node.id.child(slot, value));
            if (child == null) {
                return new Span(node.id.startOf(slot + 1), value);
            }
            node = child;
        }
    }

    private static PageMap collect(MapRows rows, NodeId root, PageRange range, Spans spans) throws CacheMiss {
        List<PageRange> counted = new ArrayList<>();
        List<PageRange> inBase = new ArrayList<>();
        long page = range.first();
        int maxNodes = Integer.MAX_VALUE;
        while (page < range.end() && rows.nodesRead() <= maxNodes) {
            Span span = spans.at(page);
            PageRange run = new PageRange(page, Math.min(range.end(), span.end()));
            page = run.end();
            if (NodeId.isLoan(span.value())) {
                page = inLoan(rows, Loan.of(rows.tx, span.value()), run, counted);
                maxNodes = page < run.end() ? 0 : maxNodes;
            } else if (span.value() != HOLE) {
                append(span.value() == BASE ? inBase : counted, run);
            }
            maxNodes = Math.min(maxNodes, rows.nodesRead() + rows.nodeBudget());
        }
        if (inBase.isEmpty()) {
            return new PageMap(counted, page);
        }
        PageRange hull = new PageRange(
                inBase.get(0).first(), inBase.get(inBase.size() - 1).end());
        PageMap base = inStream(rows.tx, root.family(), hull);
        long end = base.end() < hull.end() ? base.end() : page;
        List<PageRange> all = intersect(counted, List.of(new PageRange(range.first(), end)));
        all.addAll(intersect(inBase, base.stored()));
        all.sort((a, b) -> Long.compare(a.first(), b.first()));
        List<PageRange> runs = new ArrayList<>();
        all.forEach(run -> append(runs, run));
        return new PageMap(runs, end);
    }

    /** A short range is asked for page by page, which seldom needs a job on the disk's threads. */
    private static PageMap inStream(Transaction tx, long stream, PageRange range) throws CacheMiss {
        FilePages pages = tx.pagesOf(stream);
        PageMap map;
        if (range.pages() <= NodeId.SLOTS) {
            List<PageRange> runs = new ArrayList<>();
            for (long page = range.first(); page < range.end(); page++) {
                if (!pages.isHole(page)) {
                    append(runs, new PageRange(page, page + 1));
                }
            }
            map = new PageMap(runs, range.end());
        } else {
            map = pages.map(range);
        }
        List<PageRange> live = new ArrayList<>();
        long next = 0;
        long end = map.end();
        for (PageRange garbage : Reaper.garbageOf(tx, stream).ranges()) {
            live.add(new PageRange(next, garbage.first()));
            next = garbage.end();
            end = garbage.first() <= end && end < next ? Math.min(next, range.end()) : end;
        }
        live.add(new PageRange(next, Long.MAX_VALUE));
        return new PageMap(intersect(map.stored(), live), end);
    }

    static List<PageRange> intersect(List<PageRange> some, List<PageRange> others) {
        List<PageRange> both = new ArrayList<>();
        for (int i = 0, j = 0; i < some.size() && j < others.size(); ) {
            PageRange one = some.get(i);
            PageRange other = others.get(j);
            PageRange shared = new PageRange(Math.max(one.first(), other.first()), Math.min(one.end(), other.end()));
            if (shared.pages() > 0) {
                both.add(shared);
            }
            i += one.end() <= other.end() ? 1 : 0;
            j += one.end() <= other.end() ? 0 : 1;
        }
        return both;
    }

    private static void append(List<PageRange> runs, PageRange run) {
        boolean continues = !runs.isEmpty() && runs.get(runs.size() - 1).end() == run.first();
        runs.add(continues ? new PageRange(runs.remove(runs.size() - 1).first(), run.end()) : run);
    }
}
