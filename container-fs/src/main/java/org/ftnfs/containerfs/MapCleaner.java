package org.ftnfs.containerfs;

import java.util.List;
import java.util.Map;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.Effects;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.ObjectId;
import org.ftnfs.containerfs.store.PageMap;
import org.ftnfs.containerfs.store.PageRange;
import org.ftnfs.containerfs.store.Store;

/**
 * Frees the nodes and pages that no page map has any more. That copies no data and needs no free space.
 *
 * <p>Its queue has a row for each dead node that needs a look, and is on the disk, so it may have any length. The
 * cleaner goes round it, so that a large piece of work delays no other.
 */
final class MapCleaner {
    private static final Key QUEUE_END = Key.of(Key.Type.MAP_WORK, -1L);

    /** A dead leaf typically changes this many rows. */
    private static final int USUAL_COST = 4;

    private MapCleaner() {}

    static boolean hasWork(Store store) {
        return MapState.hasWork(store.resident(Key.Type.VOLUME).get(MapState.KEY));
    }

    /** Takes a few rows of the queue. If some need the disk, it starts all their reads before it waits for one. */
    static void step(Transaction tx, long spareBytes) throws CacheMiss {
        MapState state = MapState.of(tx);
        int budget = budget(tx);
        List<Map.Entry<Key, byte[]>> work = tx.scan(state.cursor(), QUEUE_END, Math.max(1, budget / USUAL_COST))
                .rows();
        if (work.isEmpty()) {
            new MapState(state.nextLayer(), !state.cursor().equals(MapState.QUEUE_START), MapState.QUEUE_START)
                    .save(tx);
            return;
        }
        CacheMiss firstMiss = null;
        Key cursor = state.cursor();
        MapFolder.Allowance allowance = new MapFolder.Allowance(tx, spareBytes);
        for (int i = 0, cost = 0; i < work.size() && cost < budget && allowance.pages > 0; i++) {
            Key key = work.get(i).getKey();
            Transaction.Savepoint start = tx.savepoint();
            try {
                cost += key.equals(Family.workKeyOf(key.number()))
                        ? workOnFamily(tx, key.number(), allowance)
                        : workOnNode(
                                tx, NodeId.of(key), MapRows.cursorOf(work.get(i).getValue()));
            } catch (CacheMiss miss) {
                tx.rollbackTo(start);
                firstMiss = firstMiss == null ? miss : firstMiss;
                cost += 2 * USUAL_COST;
            }
            tx.release(start);
            cursor = key.successor();
        }
        if (firstMiss != null) {
            throw firstMiss;
        }
        new MapState(state.nextLayer(), true, cursor).save(tx);
    }

    /** Gives about how many rows and extents one step may change. */
    private static int budget(Transaction tx) {
        return (int) (tx.reapPages() / ObjectId.SLOTS);
    }

    private static int workOnNode(Transaction tx, NodeId id, long cursor) throws CacheMiss {
        MapRows rows = new MapRows(tx);
        MapNode node = rows.find(id);
        if (node == null && id.layer() == NodeId.BASE) {
            return freeBase(tx, id, cursor);
        } else if (node == null) {
            rows.giveBack(id.layer(), id.range().pages());
            tx.delete(id.key(Key.Type.MAP_WORK));
            return 1 + rows.flush();
        }
        List<MapNode> copies = rows.copiesOf(node);
        long unused = node.filled() & ~rows.passedOn(node);
        for (; unused != 0; unused &= unused - 1) {
            rows.clear(node, Long.numberOfTrailingZeros(unused));
        }
        if (copies.size() < 2) {
            unlink(rows, node, copies);
        } else if (!node.isDead) {
            rows.change(node).isDead = true;
            copies.forEach(copy -> rows.change(copy).isSourceDead = true);
        }
        tx.delete(id.key(Key.Type.MAP_WORK));
        return 1 + rows.flush();
    }

    /** Takes a dead node out from between its source and its only copy, which becomes the owner of what it owned. */
    private static void unlink(MapRows rows, MapNode node, List<MapNode> copies) throws CacheMiss {
        rows.delete(node);
        MapNode neighbour = null;
        long heir = MapNode.NONE;
        if (!copies.isEmpty()) {
            neighbour = rows.change(copies.get(0));
            neighbour.inherited &= node.inherited;
            neighbour.source = node.source;
            neighbour.isSourceDead = node.isSourceDead;
            heir = neighbour.id.layer();
        }
        if (node.source != MapNode.NONE) {
            neighbour = rows.change(rows.get(node.id.withLayer(node.source)));
            neighbour.replaceCopy(node.id.layer(), heir);
            if (neighbour.isDead && heir == MapNode.NONE) {
                rows.enqueue(neighbour.id);
            } else if (!NodeId.isLayer(neighbour.id.layer()) && !neighbour.hasCopies()) {
                rows.delete(neighbour);
            }
        }
        if (node.id.isRoot() && neighbour == null) {
            rows.enqueueFamily(node.id.family(), Family.ENDED);
        } else if (neighbour != null && neighbour.holds == 1 && neighbour.isAlone()) {
            rows.enqueueFamily(node.id.family(), 0);
        }
    }

    /** Frees a part of the family's stream of which no map has any page. */
    private static int freeBase(Transaction tx, NodeId id, long cursor) throws CacheMiss {
        long end = Math.min(id.range().end(), Family.of(tx, id.family()).basePages());
        PageRange rest = new PageRange(Math.min(end, Math.max(cursor, id.range().first())), end);
        PageMap map = rest.pages() <= tx.reapPages()
                ? new PageMap(List.of(rest), end)
                : tx.pagesOf(id.family()).map(rest);
        int cost = 1;
        for (PageRange run : map.stored()) {
            Effects.punch(tx.effects(0), id.family(), run);
            cost += (int) (1 + run.pages() / ObjectId.SLOTS);
        }
        if (map.end() < end) {
            tx.put(id.key(Key.Type.MAP_WORK), MapRows.cursorValue(map.end()));
        } else {
            tx.delete(id.key(Key.Type.MAP_WORK));
        }
        return cost;
    }

    private static int workOnFamily(Transaction tx, long family, MapFolder.Allowance allowance) throws CacheMiss {
        Key key = Family.workKeyOf(family);
        Map.Entry<Key, byte[]> first = tx.scan(Key.of(Key.Type.MAP_WORK, family), key.successor(), 1)
                .rows()
                .get(0);
        if (!first.getKey().equals(key)) {
            return 0;
        }
        long cursor = MapRows.cursorOf(first.getValue());
        if (cursor == Family.ENDED) {
            tx.delete(Family.keyOf(family));
            tx.delete(key);
            return 2;
        }
        long next = MapFolder.step(tx, family, cursor, allowance);
        if (next < NodeId.END) {
            tx.put(key, MapRows.cursorValue(next));
        } else {
            tx.delete(key);
        }
        return next < NodeId.END ? budget(tx) : USUAL_COST;
    }
}
