package org.ftnfs.containerfs;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.Effects;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.PageRange;
import org.jspecify.annotations.Nullable;

/**
 * The nodes of page maps that one operation reads and changes. Each is decoded once, and nothing reaches the
 * transaction before {@link #flush}, so the operation's reads need no index over its own effects.
 */
final class MapRows {
    final Transaction tx;

    private final Map<NodeId, MapNode> open = new HashMap<>();

    /** A deleted node has the value null. */
    private final Map<NodeId, @Nullable MapNode> changed = new LinkedHashMap<>(0);

    private final Map<Key, Long> queued = new LinkedHashMap<>(0);
    private final List<Freed> freed = new ArrayList<>(0);
    private final Map<Long, Long> givenBack = new LinkedHashMap<>(0);
    private int newLayers;
    private int otherReads;

    private record Freed(long stream, PageRange pages) {}

    MapRows(Transaction tx) {
        this.tx = tx;
    }

    /** Gives the most nodes that one piece of work should read. */
    int nodeBudget() {
        return (int) Math.max(2, tx.reapPages() / NodeId.SLOTS);
    }

    int nodesRead() {
        return open.size() + otherReads;
    }

    /** Counts a read of something else, which costs as much as so many nodes. */
    void countReads(int nodes) {
        otherReads += nodes;
    }

    /** Gives null if the node has no row, which only a node of a loan or of the family's stream may lack. */
    @Nullable
    MapNode find(NodeId id) throws CacheMiss {
        MapNode node = open.get(id);
        if (node == null) {
            byte[] value = tx.get(id.key(Key.Type.MAP_NODE));
            if (value != null) {
                node = MapNode.decode(id, value);
                open.put(id, node);
            } else if (NodeId.isLayer(id.layer())) {
                throw new IllegalStateException(id + " is missing");
            }
        }
        return node;
    }

    /** Gives the node only if this operation has read it already. */
    @Nullable
    MapNode ifRead(NodeId id) {
        return open.get(id);
    }

    MapNode get(NodeId id) throws CacheMiss {
        MapNode node = find(id);
        if (node == null) {
            long end = id.layer() == NodeId.BASE ? Family.of(tx, id.family()).basePages() : Long.MAX_VALUE;
            node = MapNode.uniform(id, id.layer(), end);
            node.loanDepth = NodeId.isLoan(id.layer()) ? Loan.of(tx, id.layer()).depth() : 0;
            open.put(id, node);
        }
        return node;
    }

    /** Gives a child. If that must be read, the same read brings its next siblings before the page {@code horizon}. */
    MapNode child(MapNode parent, int slot, long horizon) throws CacheMiss {
        try {
            return get(parent.id.child(slot, parent.slots[slot]));
        } catch (CacheMiss miss) {
            List<Key> keys = new ArrayList<>();
            for (int next = slot + 1; next < parent.id.endSlot() && parent.id.startOf(next) < horizon; next++) {
                if (NodeId.isLayer(parent.slots[next]) && keys.size() < nodeBudget()) {
                    keys.add(parent.id.child(next, parent.slots[next]).key(Key.Type.MAP_NODE));
                }
            }
            tx.store().require(keys);
            throw miss;
        }
    }

    /** Gives the mask of the node's slots that its copies have inherited. */
    long passedOn(MapNode node) throws CacheMiss {
        long mask = 0;
        for (MapNode copy : copiesOf(node)) {
            mask |= copy.inherited;
        }
        return mask;
    }

    List<MapNode> copiesOf(MapNode node) throws CacheMiss {
        List<MapNode> copies = new ArrayList<>(2);
        for (long layer : new long[] {node.firstCopy, node.secondCopy}) {
            if (layer != MapNode.NONE) {
                copies.add(get(node.id.withLayer(layer)));
            }
        }
        return copies;
    }

    /** Gives a number that no layer has had. */
    long newLayer() {
        return MapState.of(tx).nextLayer() + NodeId.LAYER_STEP * newLayers++;
    }

    /** Has {@link #flush} save the node, as it is then. */
    MapNode change(MapNode node) {
        open.put(node.id, node);
        changed.put(node.id, node);
        return node;
    }

    void delete(MapNode node) {
        changed.put(node.id, null);
    }

    /** Gives a slot a new value. What it had is left to its other owners, or else to the caller. */
    void set(MapNode node, int slot, long value) {
        if (node.isSourceDead && MapNode.has(node.inherited, slot)) {
            enqueue(node.id.withLayer(node.source));
        }
        node.inherited &= ~(1L << slot);
        change(node).slots[slot] = value;
    }

    /** Makes a slot a hole, and frees what it owned. */
    void clear(MapNode node, int slot) {
        long value = node.slots[slot];
        if (node.owns(slot) && node.id.isLeaf() && NodeId.isLoan(value)) {
            giveBack(value, 1);
        } else if (node.owns(slot) && node.id.isLeaf()) {
            free(node.id.streamOf(value), node.id.startOf(slot));
        } else if (node.owns(slot)) {
            enqueue(node.id.child(slot, value));
        }
        set(node, slot, NodeId.HOLE);
    }

    /** Says that no map has these pages of a loan any more. */
    void giveBack(long loan, long pages) {
        givenBack.merge(loan, pages, Long::sum);
    }

    /** Adds a hold to a root, whose next change then goes to a new layer. */
    MapNode hold(MapNode root) {
        if (root.holds <= 0) {
            throw new IllegalStateException("nobody holds " + root.id);
        }
        change(root).holds++;
        root.writeLayer = MapNode.NONE;
        return root;
    }

    /** Drops one hold on a root. {@code mayFold} is false if its family's own file is known to be gone. */
    void release(NodeId id, boolean mayFold) throws CacheMiss {
        MapNode root = change(get(id));
        if (root.holds <= 0) {
            throw new IllegalStateException("nobody holds " + id);
        }
        if (--root.holds == 0) {
            enqueue(id);
        } else if (mayFold && root.holds == 1 && root.isAlone()) {
            enqueueFamily(id.family(), 0);
        }
    }

    /** Tells the {@link MapCleaner} that no map has this node. */
    void enqueue(NodeId id) {
        queued.put(id.key(Key.Type.MAP_WORK), 0L);
    }

    /** Has the cleaner fold or end the family, once none of its nodes is in the queue. */
    void enqueueFamily(long family, long cursor) {
        queued.put(Family.workKeyOf(family), cursor);
    }

    /** Writes the changes to the transaction, and gives about how many rows and extents they touch. */
    int flush() throws CacheMiss {
        int loans = settleLoans();
        if (newLayers > 0 || !queued.isEmpty()) {
            MapState state = MapState.of(tx);
            if (newLayers > 0 || !state.hasWork()) {
                new MapState(
                                state.nextLayer() + NodeId.LAYER_STEP * newLayers,
                                state.hasWork() || !queued.isEmpty(),
                                state.cursor())
                        .save(tx);
            }
        }
        changed.forEach((id, node) -> {
            if (node == null) {
                tx.delete(id.key(Key.Type.MAP_NODE));
            } else {
                tx.put(id.key(Key.Type.MAP_NODE), node.encode());
            }
        });
        queued.forEach((key, cursor) -> tx.put(key, cursorValue(cursor)));
        freed.forEach(run -> Effects.punch(tx.effects(0), run.stream(), run.pages()));
        int cost = loans + changed.size() + queued.size() + freed.size();
        changed.clear();
        queued.clear();
        freed.clear();
        newLayers = 0;
        return cost;
    }

    static byte[] cursorValue(long cursor) {
        return ByteBuffer.allocate(Long.BYTES).putLong(cursor).array();
    }

    static long cursorOf(byte[] value) {
        return ByteBuffer.wrap(value).getLong();
    }

    private int settleLoans() throws CacheMiss {
        for (Map.Entry<Long, Long> back : givenBack.entrySet()) {
            Loan loan = Loan.of(tx, back.getKey());
            long rest = loan.pages() - back.getValue();
            if (rest < 0) {
                throw new IllegalStateException("loan " + back.getKey() + " got back more than it had lent");
            } else if (rest > 0) {
                new Loan(loan.root(), loan.shift(), rest, loan.depth()).save(tx, back.getKey());
            } else {
                tx.delete(Loan.keyOf(back.getKey()));
                release(loan.root(), true);
            }
        }
        int loans = givenBack.size();
        givenBack.clear();
        return loans;
    }

    private void free(long stream, long page) {
        Freed last = freed.isEmpty() ? null : freed.get(freed.size() - 1);
        if (last != null && last.stream() == stream && last.pages().end() == page) {
            freed.set(
                    freed.size() - 1,
                    new Freed(stream, new PageRange(last.pages().first(), page + 1)));
        } else {
            freed.add(new Freed(stream, new PageRange(page, page + 1)));
        }
    }
}
