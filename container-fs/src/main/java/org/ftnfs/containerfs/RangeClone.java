package org.ftnfs.containerfs;

import io.netty.buffer.ByteBuf;
import java.util.BitSet;
import java.util.List;
import org.ftnfs.containerfs.ClonePieces.Piece;
import org.ftnfs.containerfs.FsException.Reason;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.DamagedPage;
import org.ftnfs.containerfs.store.Garbage;
import org.ftnfs.containerfs.store.PageMap;
import org.ftnfs.containerfs.store.PageRange;
import org.ftnfs.diskdriver.Page;

/** Gives a part of one file the data of a part of another through {@link Loan}s, in bounded work for any length. */
final class RangeClone {
    /** Clones can multiply a file's pages without using the disk, and a quota's sum of bytes must not overflow. */
    static final long MAX_FILE_PAGES = 1L << 40;

    private RangeClone() {}

    /** The offsets are multiples of the page size. The length is too, unless it reaches the ends of both files. */
    static void run(
            Transaction tx, Descriptor source, long sourceOffset, Descriptor target, long targetOffset, long length)
            throws CacheMiss, DamagedPage, FsException {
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
        List<Piece> pieces = ClonePieces.of(tx, lender, from);
        if (pieces == null) {
            FsException.require(length <= tx.store().transferBytes(), Reason.INVALID_ARGUMENT);
            copy(tx, lender, from, target, to, (int) length);
            return;
        }
        Garbage garbage = Reaper.garbageOf(tx, target.id());
        Garbage counted = Reaper.countWithout(tx, target, garbage, to);
        target.allocatedPages += pages;
        FsException.require(target.allocatedPages <= MAX_FILE_PAGES, Reason.TOO_LARGE);
        for (Piece piece : pieces) {
            lend(tx, lender, piece, target, to.first() - from.first());
        }
        Reaper.replace(tx, target.id(), garbage, unseen > 0 || counted.isCounting() ? counted.counted(0, 0) : counted);
    }

    /** {@code distance} is added to a page's number in the lender to find it in the target. */
    private static void lend(Transaction tx, Descriptor lender, Piece piece, Descriptor target, long distance)
            throws CacheMiss {
        MapRows rows = new MapRows(tx);
        Loan bypassed = piece.bypassed();
        PageRange from = bypassed == null ? piece.pages() : bypassed.inSource(piece.pages());
        PageRange to =
                new PageRange(piece.pages().first() + distance, piece.pages().end() + distance);
        MapNode whole = bypassed == null ? SharedData.addHold(rows, lender) : rows.hold(rows.get(bypassed.root()));
        MapEditor part = new MapEditor(rows, whole.id);
        part.punch(new PageRange(0, from.first()));
        part.punch(new PageRange(from.end(), NodeId.END));

        long slotValue = NodeId.loanOf(rows.newLayer());
        MapEditor editor = new MapEditor(rows, SharedData.requireMap(rows, target).id);
        long pages = editor.borrow(to, slotValue, piece.depth());
        SharedData.setRoot(target, editor.root());
        new Loan(part.root(), from.first() - to.first(), pages, piece.depth()).save(tx, slotValue);
        Family family = Family.of(tx, editor.root().family());
        if (piece.depth() > family.loanDepth()) {
            new Family(family.basePages(), piece.depth()).save(tx, editor.root().family());
        }
        tx.grow((long) (part.newNodes() + editor.newNodes()) * MapNode.DISK_BYTES);
        rows.flush();
    }

    /** Writes the range's pages to the target, and leaves its holes as holes. */
    private static void copy(
            Transaction tx, Descriptor lender, PageRange from, Descriptor target, PageRange to, int length)
            throws CacheMiss, DamagedPage, FsException {
        ByteBuf data = FileData.read(tx, lender, from.first() * Page.BYTES, length);
        try {
            PageSpan pages = PageSpan.of(tx, lender, from);
            BitSet stored = new BitSet();
            for (int i = 0; i < from.pages(); i++) {
                stored.set(i, !pages.isHole(from.first() + i, false));
            }
            Reaper.punch(tx, target, to);
            for (int i = stored.nextSetBit(0); i >= 0; i = stored.nextSetBit(stored.nextClearBit(i))) {
                int count = Math.min(length, stored.nextClearBit(i) * Page.BYTES) - i * Page.BYTES;
                FileData.write(tx, target, (to.first() + i) * Page.BYTES, data.slice(i * Page.BYTES, count), count);
            }
        } finally {
            data.release();
        }
    }
}
