package org.ftnfs.containerfs;

import static org.ftnfs.containerfs.NodeId.BASE;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.LongStream;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.DamagedPage;
import org.ftnfs.containerfs.store.Effects;
import org.ftnfs.containerfs.store.Garbage;
import org.ftnfs.containerfs.store.PageRange;
import org.ftnfs.diskdriver.Page;

/**
 * Makes a file plain again once it shares nothing, by moving the pages of its layers to its own stream. That only makes
 * the file quicker and frees no data, so whatever cannot be moved cheaply stays where it is.
 */
final class MapFolder {
    /** In a longer file, a leaf whose pages all lie in one layer is left alone, since it reads well already. */
    private static final long MAX_PAGES_MOVED_WHOLE = 16 << 10;

    private static final int SPARE_TRANSFERS = 8;

    private final Transaction tx;
    private final MapRows rows;
    private final boolean movesWholeLeaves;
    private final List<Move> moves = new ArrayList<>();
    private final Allowance allowance;
    private long cursor;

    /** The pages that one transaction may still load and move, for all its files. */
    static final class Allowance {
        final boolean hasRoom;
        int pages;

        Allowance(Transaction tx, long spareBytes) {
            hasRoom = spareBytes >= (long) SPARE_TRANSFERS * tx.store().transferBytes();
            pages = tx.store().transferBytes() / Page.BYTES;
        }
    }

    /** The pages of one leaf that are to move, each with its stream or with zero. */
    @SuppressWarnings("ArrayRecordComponent") // Never compared.
    private record Move(MapNode leaf, long[] streams) {}

    private MapFolder(MapRows rows, Descriptor file, long cursor, Allowance allowance) {
        this.rows = rows;
        this.cursor = cursor;
        this.allowance = allowance;
        tx = rows.tx;
        movesWholeLeaves = FileData.pagesFor(file.length) <= MAX_PAGES_MOVED_WHOLE;
    }

    /** Gives the page at which to go on, or {@link NodeId#END}. No node of the family may be in the cleaner's queue. */
    static long step(Transaction tx, long family, long cursor, Allowance allowance) throws CacheMiss {
        Descriptor file;
        try {
            file = tx.descriptor(family);
        } catch (FsException removed) {
            return NodeId.END;
        }
        if (!SharedData.isMapped(file) || SharedData.rootOf(file).family() != family) {
            return NodeId.END;
        }
        MapRows rows = new MapRows(tx);
        MapNode root = rows.get(SharedData.rootOf(file));
        if (root.holds != 1 || !root.isAlone() || Family.of(tx, family).loanDepth() > 0) {
            return NodeId.END;
        }
        Garbage garbage = Reaper.garbageOf(tx, family);
        if (!garbage.ranges().isEmpty()) {
            return cursor;
        }
        // Writes have gone to a layer unless the last step was the last change of the root.
        MapFolder folder = new MapFolder(rows, file, root.writeLayer == BASE ? cursor : 0, allowance);
        boolean isDone = folder.plan(root);
        if (!allowance.hasRoom && !folder.moves.isEmpty()) {
            return NodeId.END;
        }
        folder.move();
        folder.collapse(root);
        if (root.isAllBase()) {
            rows.delete(root);
            tx.delete(Family.keyOf(family));
            SharedData.forgetRoot(file);
            tx.saveUnnoticed(file);
        } else if (root.writeLayer != BASE) {
            rows.change(root).writeLayer = BASE;
            new Family(NodeId.END, 0).save(tx, family);
        }
        rows.flush();
        return isDone || root.isAllBase() ? NodeId.END : folder.cursor;
    }

    /** Chooses the next pages to move, and tells whether it came to the node's end. */
    private boolean plan(MapNode node) throws CacheMiss {
        if (node.id.isLeaf()) {
            return planLeaf(node);
        }
        for (int slot = node.id.firstSlot(); slot < node.id.endSlot(); slot++) {
            if (node.slots[slot] > BASE && node.id.startOf(slot + 1) > cursor) {
                if (!plan(rows.child(node, slot, NodeId.END))) {
                    return false;
                }
                cursor = node.id.startOf(slot + 1);
                if (rows.nodesRead() > rows.nodeBudget()) {
                    return cursor >= NodeId.END;
                }
            }
        }
        return true;
    }

    private boolean planLeaf(MapNode leaf) {
        long[] streams = new long[NodeId.SLOTS];
        int before = allowance.pages;
        int slot = movesWholeLeaves || !isOneLayer(leaf) ? 0 : NodeId.SLOTS;
        for (; slot < NodeId.SLOTS && allowance.pages > 0; slot++) {
            if (leaf.slots[slot] > BASE && leaf.id.startOf(slot) >= cursor) {
                streams[slot] = leaf.id.streamOf(leaf.slots[slot]);
                allowance.pages--;
            }
        }
        if (allowance.pages < before) {
            moves.add(new Move(leaf, streams));
        }
        cursor = Math.max(cursor, leaf.id.startOf(slot));
        return slot == NodeId.SLOTS;
    }

    private static boolean isOneLayer(MapNode leaf) {
        for (long value : leaf.slots) {
            if (value != leaf.slots[0]) {
                return false;
            }
        }
        return true;
    }

    private void move() throws CacheMiss {
        CacheMiss last = null;
        for (Move move : moves) {
            try {
                PageRange pages = move.leaf().id.range();
                tx.store()
                        .requirePages(
                                move.streams(),
                                LongStream.range(pages.first(), pages.end()).toArray());
            } catch (CacheMiss miss) {
                last = miss;
            }
        }
        if (last != null) {
            throw last;
        }
        for (Move move : moves) {
            for (int slot = 0; slot < NodeId.SLOTS; slot++) {
                if (move.streams()[slot] != 0) {
                    movePage(move.leaf(), slot, move.streams()[slot]);
                }
            }
        }
    }

    private void movePage(MapNode leaf, int slot, long stream) throws CacheMiss {
        long page = leaf.id.startOf(slot);
        PageImage image;
        try {
            image = tx.pagesOf(stream).get(page);
        } catch (DamagedPage damaged) {
            // The page stays in its layer, where a read or a scrub can still have it repaired.
            return;
        }
        if (image == null) {
            throw new IllegalStateException("page " + page + " of " + leaf.id + " is missing");
        }
        Effects.page(tx.effects(FileData.PAGE_EFFECT_BYTES), leaf.id.family(), page, image.length());
        image.appendTo(tx.effects(0), 0, image.length());
        tx.overwrite(Page.BYTES);
        rows.clear(leaf, slot);
        rows.set(leaf, slot, BASE);
    }

    /** Deletes the nodes of this step that say no more than the family's stream does. */
    private void collapse(MapNode node) {
        for (int slot = 0; slot < node.id.endSlot() && !node.id.isLeaf(); slot++) {
            MapNode child = node.slots[slot] > BASE ? rows.ifRead(node.id.child(slot, node.slots[slot])) : null;
            if (child != null) {
                collapse(child);
                if (child.isAllBase()) {
                    rows.delete(child);
                    rows.set(node, slot, BASE);
                }
            }
        }
    }
}
