package org.ftnfs.containerfs;

import static org.ftnfs.containerfs.NodeId.BASE;
import static org.ftnfs.containerfs.NodeId.HOLE;

import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.PageRange;
import org.jspecify.annotations.Nullable;

/**
 * Changes a page map for one of its holders, who then holds {@link #root} in place of the old one. It copies each node
 * on the way that others can see, so whatever a changed node owns belongs to this holder alone.
 */
final class MapEditor {
    private final MapRows rows;
    private final MapNode root;
    private @Nullable MapNode lastLeaf;
    private int pagesInPlace;
    private int newNodes;
    private boolean hasReleasedNodes;

    MapEditor(MapRows rows, NodeId held) throws CacheMiss {
        this.rows = rows;
        MapNode old = rows.get(held);
        if (old.holds == 1 && !old.hasCopies()) {
            root = old;
            if (root.isCountInexact) {
                rows.change(root).isCountInexact = false;
            }
            return;
        }
        root = copy(old, rows.newLayer());
        root.holds = 1;
        root.writeLayer = root.id.layer();
        if (--old.holds == 0) {
            rows.enqueue(old.id);
        }
    }

    NodeId root() {
        return root.id;
    }

    /** Gives the stream that takes the page's new content. {@code isHole} says that the file has none there yet. */
    long place(long page, boolean isHole) throws CacheMiss {
        if (root.writeLayer == BASE) {
            pagesInPlace += isHole ? 0 : 1;
            return placeWhileFolding(page);
        }
        MapNode leaf = lastLeaf;
        if (leaf == null || leaf.id.index() != page / NodeId.SLOTS) {
            leaf = root;
            while (!leaf.id.isLeaf()) {
                leaf = ownChild(leaf, leaf.id.slotOf(page));
            }
            lastLeaf = leaf;
        }
        int slot = leaf.id.slotOf(page);
        if (NodeId.isLoan(leaf.slots[slot])) {
            rows.clear(leaf, slot);
        }
        // A hole of the family's stream may be garbage that the reaper is yet to punch, so it is never filled.
        if (leaf.owns(slot) && !isHole) {
            pagesInPlace++;
        } else {
            rows.set(leaf, slot, writeLayer());
        }
        return leaf.id.streamOf(leaf.slots[slot]);
    }

    /** Counts the placed pages that replace a page which nobody else has. */
    int pagesInPlace() {
        return pagesInPlace;
    }

    int newNodes() {
        return newNodes;
    }

    /** Turns the pages into holes. Whole nodes are left to the cleaner, so this changes only the ways to both ends. */
    void punch(PageRange range) throws CacheMiss {
        if (range.pages() > 0) {
            fill(root, range, HOLE, 0);
        }
        if (hasReleasedNodes && root.writeLayer != MapNode.NONE) {
            // The layer still has what the cleaner is yet to free, so nothing new may be put in its place.
            rows.change(root).writeLayer = MapNode.NONE;
        }
        hasReleasedNodes = false;
    }

    /** Makes the pages those of a new loan, as cheaply as a punch. It gives what the loan must count. */
    long borrow(PageRange range, long loan, int loanDepth) throws CacheMiss {
        long pages = fill(root, range, loan, loanDepth);
        if (hasReleasedNodes || root.writeLayer == BASE) {
            rows.change(root).writeLayer = MapNode.NONE;
        }
        return pages;
    }

    /** Gives the value to the highest slots that lie within the range, and counts their pages. */
    private long fill(MapNode node, PageRange range, long value, int loanDepth) throws CacheMiss {
        if (node.loanDepth < loanDepth) {
            rows.change(node).loanDepth = loanDepth;
        }
        long pages = 0;
        for (int slot = node.id.firstSlot(); slot < node.id.endSlot(); slot++) {
            long first = node.id.startOf(slot);
            long end = Math.min(NodeId.END, node.id.startOf(slot + 1));
            if (node.slots[slot] == value || end <= range.first() || first >= range.end()) {
                continue;
            }
            if (first < range.first() || end > range.end()) {
                MapNode child = ownChild(node, slot);
                pages += fill(child, range, value, loanDepth);
                if (child.filled() != 0) {
                    continue;
                }
            }
            hasReleasedNodes |= node.owns(slot) && !node.id.isLeaf();
            rows.clear(node, slot);
            rows.set(node, slot, value);
            pages += node.id.startOf(slot + 1) - first;
        }
        return pages;
    }

    /** While {@link MapFolder} is at work the map shares nothing, and its holes are holes of the family's stream. */
    private long placeWhileFolding(long page) throws CacheMiss {
        MapNode node = root;
        int slot = node.id.slotOf(page);
        while (!node.id.isLeaf() && node.slots[slot] > BASE) {
            node = rows.child(node, slot, 0);
            slot = node.id.slotOf(page);
        }
        if (node.slots[slot] == HOLE) {
            rows.set(node, slot, BASE);
        }
        return node.id.streamOf(node.slots[slot]);
    }

    /** Gives a child that may be changed, in a parent that may be. */
    private MapNode ownChild(MapNode parent, int slot) throws CacheMiss {
        if (parent.slots[slot] == HOLE) {
            rows.set(parent, slot, writeLayer());
            newNodes++;
            return rows.change(new MapNode(parent.id.child(slot, writeLayer())));
        }
        MapNode old = rows.child(parent, slot, 0);
        // A node of a loan or of the family's stream is never changed, so that a read need not look for its row.
        if (parent.owns(slot) && !old.hasCopies() && NodeId.isLayer(old.id.layer())) {
            return old;
        }
        if (parent.owns(slot)) {
            rows.enqueue(old.id);
        }
        rows.set(parent, slot, writeLayer());
        return copy(old, writeLayer());
    }

    private MapNode copy(MapNode node, long layer) throws CacheMiss {
        MapNode source = node;
        if (node.firstCopy != MapNode.NONE && node.secondCopy != MapNode.NONE) {
            // A node has room for two copies, so a dead one comes between it and all further copies.
            MapNode moved = rows.change(rows.get(node.id.withLayer(node.secondCopy)));
            node.secondCopy = MapNode.NONE;
            source = copy(node, rows.newLayer());
            source.isDead = true;
            source.firstCopy = moved.id.layer();
            moved.source = source.id.layer();
            moved.isSourceDead = true;
        }
        newNodes++;
        MapNode copy = rows.change(new MapNode(node.id.withLayer(layer)));
        System.arraycopy(node.slots, 0, copy.slots, 0, NodeId.SLOTS);
        copy.inherited = node.filled();
        copy.loanDepth = node.loanDepth;
        copy.source = source.id.layer();
        copy.isSourceDead = source.isDead;
        rows.change(source).replaceCopy(MapNode.NONE, layer);
        return copy;
    }

    private long writeLayer() {
        if (root.writeLayer < NodeId.FIRST_LAYER) {
            rows.change(root).writeLayer = rows.newLayer();
        }
        return root.writeLayer;
    }
}
