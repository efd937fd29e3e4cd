package org.ftnfs.containerfs;

import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.Garbage;
import org.ftnfs.containerfs.store.PageMap;
import org.ftnfs.containerfs.store.PageRange;
import org.ftnfs.diskdriver.Page;

/** Gives a part of one file the data of a part of another through a {@link Loan}, in bounded work for any length. */
final class RangeClone {
    private RangeClone() {}

    /** The offsets are multiples of the page size. The length is too, unless it reaches the ends of both files. */
    static void run(
            Transaction tx, Descriptor source, long sourceOffset, Descriptor target, long targetOffset, long length)
            throws CacheMiss, FsException {
        tx.beforeDataChange(target);
        Descriptor lender = SharedData.holderOf(tx, source);
        PageRange from = new PageRange(sourceOffset / Page.BYTES, FileData.pagesFor(sourceOffset + length));
        PageRange to = new PageRange(targetOffset / Page.BYTES, FileData.pagesFor(targetOffset + length));
        PageMap stored = DataRanges.stored(tx, lender, from.first());
        long unseen = Math.max(0, from.end() - stored.end());
        long pages = Math.min(lender.allocatedPages, stored.pagesIn(from) + unseen);

        target.length = Math.max(target.length, targetOffset + length);
        if (pages == 0) {
            Reaper.punch(tx, target, to);
            return;
        }
        Garbage garbage = Reaper.garbageOf(tx, target.id());
        Garbage counted = Reaper.countWithout(tx, target, garbage, to);
        lend(tx, lender, from, target, to);
        target.allocatedPages += pages;
        Reaper.replace(tx, target.id(), garbage, unseen > 0 || counted.isCounting() ? counted.counted(0, 0) : counted);
    }

    private static void lend(Transaction tx, Descriptor lender, PageRange from, Descriptor target, PageRange to)
            throws CacheMiss, FsException {
        MapRows rows = new MapRows(tx);
        int depth = 1 + (SharedData.isMapped(lender) ? depthOf(rows, SharedData.rootOf(lender), from) : 0);
        FsException.require(depth <= Loan.MAX_DEPTH, FsException.Reason.INVALID_ARGUMENT);
        MapEditor part = new MapEditor(rows, SharedData.addHold(rows, lender).id);
        part.punch(new PageRange(0, from.first()));
        part.punch(new PageRange(from.end(), NodeId.END));

        long slotValue = NodeId.loanOf(rows.newLayer());
        MapEditor editor = new MapEditor(rows, SharedData.requireMap(rows, target).id);
        long pages = editor.borrow(to, slotValue);
        SharedData.setRoot(target, editor.root());
        new Loan(part.root(), from.first() - to.first(), pages, depth).save(tx, slotValue);
        Family family = Family.of(tx, editor.root().family());
        if (depth > family.loanDepth()) {
            new Family(family.basePages(), depth).save(tx, editor.root().family());
        }
        rows.flush();
    }

    /** Gives the depth of the range's deepest loan, or that of its family if the range has too many nodes. */
    private static int depthOf(MapRows rows, NodeId root, PageRange range) throws CacheMiss {
        int most = Family.of(rows.tx, root.family()).loanDepth();
        int depth = 0;
        int looks = 0;
        for (long page = range.first(); page < range.end() && depth < most; ) {
            if (looks++ > NodeId.SLOTS) {
                return most;
            }
            MapNode node = MappedPages.lastNodeTowards(rows, root, page, range.end());
            int slot = node.id.slotOf(page);
            depth = NodeId.isLoan(node.slots[slot])
                    ? Math.max(depth, Loan.of(rows.tx, node.slots[slot]).depth())
                    : depth;
            page = node.endOfRun(slot);
        }
        return depth;
    }
}
