package org.ftnfs.containerfs;

import static org.ftnfs.containerfs.NodeId.BASE;
import static org.ftnfs.containerfs.NodeId.HOLE;
import static org.ftnfs.containerfs.NodeId.SLOTS;

import java.nio.ByteBuffer;

/**
 * One version of one node of a page map. Each slot names the layer of a child, or in a leaf that of a page. A
 * child that stands for the family's stream or for a {@link Loan} has a row only while it has a copy.
 *
 * <p>A node that others can see is never changed, but copied. The copy and its source know each other, and the copy
 * knows which slots it has inherited. So each child has exactly one owner, which is the one version that has it without
 * having inherited it, and no child needs a count of references.
 *
 * <pre>
 * flags (1) | width (1) | inherited (8) | source | copy | copy | only in a root: holds, write layer | slot ...
 * </pre>
 *
 * All numbers after the first three have {@code width} bytes. Holes at the end are left out.
 */
final class MapNode {
    static final long NONE = 0;

    /** This much disk space is set aside for a new node. */
    static final int DISK_BYTES = 256;

    private static final int DEAD = 1;
    private static final int SOURCE_DEAD = 2;
    private static final int COUNT_INEXACT = 4;
    private static final int LOAN_DEPTH_SHIFT = 4;
    private static final int HEADER_BYTES = 2 + Long.BYTES;
    private static final int LINKS = 3;
    private static final int ROOT_FIELDS = 2;

    final NodeId id;
    final long[] slots = new long[SLOTS];

    /** This has a bit for each slot that is no hole and still has its source's value. */
    long inherited;

    /** These are the layers of the version that this one was copied from, and of up to two copies of this one. */
    long source;

    long firstCopy;
    long secondCopy;

    /** No map has a dead node. It stays only to own what its two copies have both inherited. */
    boolean isDead;

    boolean isSourceDead;

    /** This counts the descriptors that name a root. */
    long holds;

    /** A root's only holder writes new pages and nodes to this layer, which has nothing that its map does not show. */
    long writeLayer;

    /** Some holder of this root may count more pages than the map has. */
    boolean isCountInexact;

    /** No loan in or below this node is deeper. */
    int loanDepth;

    MapNode(NodeId id) {
        this.id = id;
    }

    /** Makes a node whose slots before the page {@code end} all stand for the family's stream, or all for one loan. */
    static MapNode uniform(NodeId id, long slotValue, long end) {
        MapNode node = new MapNode(id);
        for (int slot = id.firstSlot(); slot < id.endSlot() && id.startOf(slot) < end; slot++) {
            node.slots[slot] = slotValue;
        }
        return node;
    }

    static MapNode decode(NodeId id, byte[] value) {
        int fields = LINKS + (id.isRoot() ? ROOT_FIELDS : 0);
        int width = value.length < HEADER_BYTES ? 0 : value[1];
        int slotCount = width <= 0 || width > Long.BYTES ? -1 : (value.length - HEADER_BYTES) / width - fields;
        if (slotCount < 0 || slotCount > id.endSlot() || (value.length - HEADER_BYTES) % width != 0) {
            throw new IllegalArgumentException("the row of " + id + " is malformed");
        }
        MapNode node = new MapNode(id);
        node.isDead = (value[0] & DEAD) != 0;
        node.isSourceDead = (value[0] & SOURCE_DEAD) != 0;
        node.isCountInexact = (value[0] & COUNT_INEXACT) != 0;
        node.loanDepth = Byte.toUnsignedInt(value[0]) >> LOAN_DEPTH_SHIFT;
        node.inherited = ByteBuffer.wrap(value).getLong(2);
        node.source = number(value, 0, width);
        node.firstCopy = number(value, 1, width);
        node.secondCopy = number(value, 2, width);
        if (id.isRoot()) {
            node.holds = number(value, LINKS, width);
            node.writeLayer = number(value, LINKS + 1, width);
        }
        for (int slot = 0; slot < slotCount; slot++) {
            node.slots[slot] = number(value, fields + slot, width);
        }
        return node;
    }

    byte[] encode() {
        long allBits = 1 | source | firstCopy | secondCopy | holds | writeLayer;
        int slotCount = 0;
        for (int slot = 0; slot < SLOTS; slot++) {
            allBits |= slots[slot];
            slotCount = slots[slot] == HOLE ? slotCount : slot + 1;
        }
        int width = Long.BYTES - Long.numberOfLeadingZeros(allBits) / Byte.SIZE;
        int fields = LINKS + (id.isRoot() ? ROOT_FIELDS : 0);
        byte[] value = new byte[HEADER_BYTES + (fields + slotCount) * width];
        int flags = (isDead ? DEAD : 0) | (isSourceDead ? SOURCE_DEAD : 0) | (isCountInexact ? COUNT_INEXACT : 0);
        flags |= loanDepth << LOAN_DEPTH_SHIFT;
        ByteBuffer.wrap(value).put((byte) flags).put((byte) width).putLong(inherited);
        putNumber(value, 0, width, source);
        putNumber(value, 1, width, firstCopy);
        putNumber(value, 2, width, secondCopy);
        if (id.isRoot()) {
            putNumber(value, LINKS, width, holds);
            putNumber(value, LINKS + 1, width, writeLayer);
        }
        for (int slot = 0; slot < slotCount; slot++) {
            putNumber(value, fields + slot, width, slots[slot]);
        }
        return value;
    }

    static boolean has(long mask, int slot) {
        return (mask >> slot & 1) != 0;
    }

    /** Gives the mask of the slots that are no holes. */
    long filled() {
        long mask = 0;
        for (int slot = 0; slot < SLOTS; slot++) {
            mask |= slots[slot] == HOLE ? 0 : 1L << slot;
        }
        return mask;
    }

    /** Gives the page up to which the next slots say the same as this one. A slot with a child is a run of its own. */
    long endOfRun(int slot) {
        int end = slot + 1;
        while (end < id.endSlot() && slots[end] == slots[slot] && (id.isLeaf() || !NodeId.isLayer(slots[slot]))) {
            end++;
        }
        return id.startOf(end);
    }

    boolean owns(int slot) {
        return slots[slot] != HOLE && !has(inherited, slot);
    }

    boolean hasCopies() {
        return firstCopy != NONE || secondCopy != NONE;
    }

    /** Tells whether there is no other version of this node. */
    boolean isAlone() {
        return source == NONE && !hasCopies();
    }

    /** Tells whether all of the node's pages are in the family's stream. */
    boolean isAllBase() {
        for (long value : slots) {
            if (value > BASE) {
                return false;
            }
        }
        return true;
    }

    /** Puts one copy in the place of another. Either may be {@link #NONE}. */
    void replaceCopy(long old, long next) {
        if (firstCopy == old) {
            firstCopy = next;
        } else if (secondCopy == old) {
            secondCopy = next;
        } else {
            throw new IllegalStateException(id + " has no copy in layer " + old);
        }
    }

    private static long number(byte[] value, int field, int width) {
        long number = 0;
        for (int at = HEADER_BYTES + field * width, end = at + width; at < end; at++) {
            number = number << Byte.SIZE | Byte.toUnsignedInt(value[at]);
        }
        return number;
    }

    private static void putNumber(byte[] value, int field, int width, long number) {
        for (int i = 0; i < width; i++) {
            value[HEADER_BYTES + field * width + i] = (byte) (number >>> ((width - 1 - i) * Byte.SIZE));
        }
    }
}
