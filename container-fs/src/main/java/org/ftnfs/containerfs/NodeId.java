package org.ftnfs.containerfs;

import java.nio.ByteBuffer;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.ObjectId;
import org.ftnfs.containerfs.store.PageRange;

/**
 * Names one version of one node of a page map, and says which pages the node stands for.
 *
 * <p>A leaf has level 0 and a slot for each of 64 pages. A higher node has a slot for each of 64 nodes. The root's slot
 * n leads to the first node of level n, which leaves its own slot 0 unused. So all maps have one shape, and the way to
 * a page grows only with the page's number.
 *
 * @param family the stream that holds the pages of the file from which all these maps descend
 * @param index the node's place among those of its level
 * @param layer tells the versions of a node apart
 */
record NodeId(long family, int level, long index, long layer) {
    static final int SLOTS = Long.SIZE;
    static final int ROOT_LEVEL = 9;

    /** No file has a page with this number. */
    static final long END = 1L << 51;

    /** A slot with this value has no pages. */
    static final long HOLE = 0;

    /** A slot with this value has what the family's stream has, holes included. */
    static final long BASE = 1;

    /** Layers have the even numbers from this one on. The odd ones above it name loans. */
    static final long FIRST_LAYER = 2;

    static final long LAYER_STEP = 2;

    private static final int SLOT_BITS = 6;
    private static final int SUFFIX_BYTES = 1 + 2 * Long.BYTES;

    static NodeId root(long family, long layer) {
        return new NodeId(family, ROOT_LEVEL, 0, layer);
    }

    static boolean isLayer(long slotValue) {
        return slotValue != HOLE && slotValue % LAYER_STEP == 0;
    }

    static boolean isLoan(long slotValue) {
        return slotValue != BASE && slotValue % LAYER_STEP != 0;
    }

    /** Gives the value for a new {@link Loan}, which uses up a layer's number. */
    static long loanOf(long unusedLayer) {
        return unusedLayer + 1;
    }

    static NodeId of(Key key) {
        ByteBuffer in = ByteBuffer.wrap(key.bytes()).position(1);
        NodeId id = new NodeId(in.getLong(), ROOT_LEVEL - in.get(), in.getLong(), in.getLong());
        if (id.level < 0 || id.level > ROOT_LEVEL || id.index < 0 || id.layer < BASE || in.hasRemaining()) {
            throw new IllegalArgumentException(key + " names no node");
        }
        return id;
    }

    /** Parents sort before their children, so that one pass over the queue frees a whole map. */
    Key key(Key.Type type) {
        ByteBuffer suffix = ByteBuffer.allocate(SUFFIX_BYTES).put((byte) (ROOT_LEVEL - level));
        return Key.of(type, family, suffix.putLong(index).putLong(layer).array());
    }

    boolean isRoot() {
        return level == ROOT_LEVEL;
    }

    boolean isLeaf() {
        return level == 0;
    }

    NodeId withLayer(long other) {
        return new NodeId(family, level, index, other);
    }

    NodeId child(int slot, long childLayer) {
        return isRoot()
                ? new NodeId(family, slot, 0, childLayer)
                : new NodeId(family, level - 1, index << SLOT_BITS | slot, childLayer);
    }

    /** Gives the stream that holds the pages of a leaf's slots with this value. */
    long streamOf(long slotValue) {
        return slotValue == BASE ? family : ObjectId.FIRST_LAYER_STREAM + slotValue;
    }

    int firstSlot() {
        return index == 0 && !isLeaf() && !isRoot() ? 1 : 0;
    }

    int endSlot() {
        return isRoot() ? ROOT_LEVEL : SLOTS;
    }

    int slotOf(long page) {
        return isRoot()
                ? (Long.SIZE - 1 - Long.numberOfLeadingZeros(page | 1)) / SLOT_BITS
                : (int) (page >> (SLOT_BITS * level)) & (SLOTS - 1);
    }

    /** Gives the first page of a slot, which is also the end of the slot before it. */
    long startOf(int slot) {
        if (isRoot()) {
            return slot == 0 ? 0 : 1L << (SLOT_BITS * slot);
        }
        return ((index << SLOT_BITS) + slot) << (SLOT_BITS * level);
    }

    PageRange range() {
        return new PageRange(startOf(firstSlot()), startOf(endSlot()));
    }
}
