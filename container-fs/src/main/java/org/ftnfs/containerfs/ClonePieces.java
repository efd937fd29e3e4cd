package org.ftnfs.containerfs;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.PageRange;
import org.jspecify.annotations.Nullable;

/**
 * Divides the source of a range clone so that no chain of loans grows too long. One piece usually does. Where the
 * source's own loan is as deep as any may be, the target must borrow from that loan's root instead.
 */
final class ClonePieces {
    private static final int MAX_PIECES = 16;
    private static final int MAX_NODES_READ = 256;

    /** Each loan may need a read of its own, while nodes are read many at once. */
    private static final int NODES_PER_LOAN = 4;

    /**
     * Pages of the source that one new loan, of this depth, gives to the target.
     *
     * @param bypassed is the source's loan whose root has these pages, or null if they are taken from its own root
     */
    record Piece(PageRange pages, @Nullable Loan bypassed, int depth) {}

    private final MapRows rows;
    private final Map<Long, Loan> loans = new HashMap<>();
    private final List<Piece> pieces = new ArrayList<>();

    private ClonePieces(Transaction tx) {
        rows = new MapRows(tx);
    }

    /** Gives null if the range has too many of the deepest loans. */
    static @Nullable List<Piece> of(Transaction tx, Descriptor source, PageRange range) throws CacheMiss {
        if (!SharedData.isMapped(source)) {
            return List.of(new Piece(range, null, 1));
        }
        ClonePieces found = new ClonePieces(tx);
        return found.divide(found.rows.get(SharedData.rootOf(source)), range) ? found.pieces : null;
    }

    /** Adds a range that lies within the node, and tells whether that was possible. */
    private boolean divide(MapNode node, PageRange range) throws CacheMiss {
        for (long page = range.first(); page < range.end(); ) {
            boolean isOverBudget = rows.nodesRead() > MAX_NODES_READ;
            if (node.loanDepth < Loan.MAX_DEPTH
                    && (isOverBudget || node.loanDepth == 0 || range.equals(node.id.range()))) {
                return append(new Piece(new PageRange(page, range.end()), null, node.loanDepth + 1));
            }
            int slot = node.id.slotOf(page);
            PageRange run = new PageRange(page, Math.min(range.end(), node.endOfRun(slot)));
            boolean hasChild = NodeId.isLayer(node.slots[slot]) && !node.id.isLeaf();
            if (isOverBudget
                    || !(hasChild
                            ? divide(rows.child(node, slot, range.end()), run)
                            : append(pieceOf(run, node.slots[slot])))) {
                return false;
            }
            page = run.end();
        }
        return true;
    }

    private Piece pieceOf(PageRange run, long slotValue) throws CacheMiss {
        if (!NodeId.isLoan(slotValue)) {
            return new Piece(run, null, 1);
        }
        Loan loan = loans.get(slotValue);
        if (loan == null) {
            loan = Loan.of(rows.tx, slotValue);
            loans.put(slotValue, loan);
            rows.countReads(NODES_PER_LOAN);
        }
        return loan.depth() < Loan.MAX_DEPTH
                ? new Piece(run, null, loan.depth() + 1)
                : new Piece(run, loan, loan.depth());
    }

    private boolean append(Piece piece) {
        Piece last = pieces.isEmpty() ? null : pieces.get(pieces.size() - 1);
        if (last != null && Objects.equals(last.bypassed(), piece.bypassed())) {
            PageRange both = new PageRange(last.pages().first(), piece.pages().end());
            pieces.set(pieces.size() - 1, new Piece(both, last.bypassed(), Math.max(last.depth(), piece.depth())));
        } else {
            pieces.add(piece);
        }
        return pieces.size() <= MAX_PIECES;
    }
}
