package org.ftnfs.containerfs;

import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.function.Consumer;
import org.ftnfs.containerfs.store.Inspection;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.ObjectId;
import org.ftnfs.containerfs.store.PageRange;
import org.ftnfs.diskdriver.Page;

/**
 * The part of an {@link Audit} that checks page maps: each root has as many holders as it counts, and each other node
 * and each shared page has exactly one owner. It compares sums of hashes, so its memory does not grow with the maps.
 */
final class MapAudit {
    private static final int MAX_DAMAGED_OBJECTS = 1 << 18;
    private static final int STEP_ROWS = 1024;

    /** The slots in which some version of a node owns what the family's stream has. */
    private record BaseSlots(NodeId place, long mask) {}

    private final Inspection disk;
    private final Consumer<String> faults;
    private final MapState state;
    private final NavigableMap<ObjectId, Integer> damaged = new TreeMap<>();
    private final Map<Integer, BaseSlots> lastByLevel = new HashMap<>();
    private long damagedPages;

    /** These sums hold what is named less what exists, so all must come to zero. */
    private long holdSum;

    private long nodeSum;
    private long pageSum;
    private long loanSum;

    MapAudit(Inspection disk, Consumer<String> faults) throws IOException {
        this.disk = disk;
        this.faults = faults;
        state = MapState.decode(disk.get(MapState.KEY));
    }

    void onLiveFile(Descriptor file) throws IOException {
        addHolder(file);
        if (!SharedData.isMapped(file)) {
            if (file.isRegular() && disk.get(Family.keyOf(file.id())) != null) {
                faults.accept("file " + file.id() + " writes to pages that others share");
            }
            return;
        }
        try {
            StoredData data = new StoredData(disk);
            if (data.countPages(file, new PageRange(0, DataRanges.pages(file))) > file.allocatedPages) {
                faults.accept("file " + file.id() + " has more pages than it counts");
            }
            if (data.countPages(file, new PageRange(DataRanges.pages(file), NodeId.END)) > 0) {
                faults.accept("file " + file.id() + " has pages beyond its end");
            }
        } catch (StoredData.BrokenMap broken) {
            faults.accept("file " + file.id() + " cannot be read: " + broken.getMessage());
        }
    }

    /** Takes each page of a shared stream that is no garbage, in the order of the streams and pages. */
    void onPage(long stream, long page, boolean isDamaged) throws IOException {
        if (stream >= ObjectId.FIRST_LAYER_STREAM) {
            pageSum -= hash(stream, page);
        } else if (!isOwned(stream, page, 0)) {
            faults.accept("page " + page + " of file " + stream + " is leaked");
        }
        ObjectId object = ObjectId.holding(stream, page);
        damagedPages += isDamaged ? 1 : 0;
        if (isDamaged && (damaged.size() < MAX_DAMAGED_OBJECTS || damaged.containsKey(object))) {
            damaged.merge(object, 1 << ObjectId.slotOf(page), (a, b) -> a | b);
        }
    }

    /** Call this once all live files and pages have been passed in. */
    void finish(Audit.Damage damage) throws IOException {
        disk.forEachRow(Key.Type.VERSION, (key, value) -> {
            Version saved = Version.decode(key, value);
            if (saved.key().type() == Key.Type.DESCRIPTOR && saved.value() != null) {
                addHolder(Descriptor.decode(saved.key().number(), saved.value()));
            }
        });
        disk.forEachRow(Key.Type.MAP_NODE, this::checkRow);
        disk.forEachRow(Key.Type.MAP_WORK, (key, value) -> checkWork(key));
        disk.forEachRow(Key.Type.FAMILY, (key, value) -> checkFamily(key.number()));
        disk.forEachRow(Key.Type.LOAN, (key, value) -> {
            Loan loan = Loan.decode(value);
            holdSum += hash(loan.root());
            loanSum -= loan.pages() * hash(key.number(), 0);
        });
        require(holdSum == 0, "some page map does not have the holders that it counts");
        require(nodeSum == 0, "some node of a page map is missing, leaked or owned twice");
        require(pageSum == 0, "some shared page is missing, leaked or owned twice");
        require(loanSum == 0, "some cloned range does not have the pages that it counts");
        if (damagedPages > 0) {
            report(damage);
        }
    }

    private void addHolder(Descriptor file) {
        holdSum += SharedData.isMapped(file) ? hash(SharedData.rootOf(file)) : 0;
    }

    private void checkRow(Key key, byte[] value) throws IOException {
        try {
            checkNode(StoredData.decode(NodeId.of(key), value));
        } catch (StoredData.BrokenMap broken) {
            faults.accept(broken.getMessage());
        }
    }

    private void checkNode(MapNode node) throws IOException {
        NodeId id = node.id;
        boolean isQueued = disk.get(id.key(Key.Type.MAP_WORK)) != null;
        boolean isUnused = node.isDead || isQueued;
        if (id.isRoot()) {
            holdSum -= node.holds * hash(id);
            require(isUnused == (node.holds == 0), id, "is leaked, or is held although it is to be freed");
            require(disk.get(Family.keyOf(id.family())) != null, id, "has no family");
        } else if (NodeId.isLayer(id.layer()) && !isUnused) {
            nodeSum -= hash(id);
        } else if (id.layer() == NodeId.BASE && !isUnused) {
            require(isOwned(id.family(), id.range().first(), id.level() + 1), id, "is leaked");
        }
        require(id.layer() < state.nextLayer(), id, "has a layer that is yet to be given out");
        checkLinks(node, isQueued);
        for (int slot = 0; slot < id.endSlot() && ownsItsSlots(node); slot++) {
            long value = node.owns(slot) ? node.slots[slot] : NodeId.HOLE;
            if (NodeId.isLoan(value)) {
                loanSum += (id.startOf(slot + 1) - id.startOf(slot)) * hash(value, 0);
            } else if (NodeId.isLayer(value) && id.isLeaf()) {
                pageSum += hash(id.streamOf(value), id.startOf(slot));
            } else if (NodeId.isLayer(value)) {
                nodeSum += hash(id.child(slot, value));
            }
        }
    }

    private void checkLinks(MapNode node, boolean isQueued) throws IOException {
        long passedOn = 0;
        for (long layer : new long[] {node.firstCopy, node.secondCopy}) {
            if (layer != MapNode.NONE) {
                MapNode copy = version(node.id, layer);
                boolean agrees = copy.source == node.id.layer() && copy.isSourceDead == node.isDead;
                for (int slot = 0; slot < NodeId.SLOTS; slot++) {
                    agrees &= !MapNode.has(copy.inherited, slot) || copy.slots[slot] == node.slots[slot];
                }
                require(agrees, node.id, "disagrees with its copy");
                passedOn |= copy.inherited;
            }
        }
        require(!node.isDead || isQueued || passedOn == node.filled(), node.id, "keeps what nobody has");
        if (node.source == MapNode.NONE) {
            require(node.inherited == 0, node.id, "has inherited from nobody");
        } else {
            MapNode source = version(node.id, node.source);
            long layer = node.id.layer();
            require(source.firstCopy == layer || source.secondCopy == layer, node.id, "is unknown to its source");
        }
    }

    private MapNode version(NodeId place, long layer) throws IOException {
        byte[] value = disk.get(place.withLayer(layer).key(Key.Type.MAP_NODE));
        if (value == null) {
            throw new StoredData.BrokenMap("a node of page map " + place.family() + " is missing");
        }
        return StoredData.decode(place.withLayer(layer), value);
    }

    /** Until it is dead, a node of a loan or of the family's stream counts as a part of the slot that leads to it. */
    private static boolean ownsItsSlots(MapNode node) {
        return NodeId.isLayer(node.id.layer()) || node.isDead;
    }

    private void checkWork(Key key) throws IOException {
        require(state.hasWork(), "shared data waits to be freed, but nothing will do that");
        if (!key.equals(Family.workKeyOf(key.number()))) {
            NodeId id = NodeId.of(key);
            byte[] value = disk.get(id.key(Key.Type.MAP_NODE));
            require(value != null || !NodeId.isLayer(id.layer()), id, "is to be freed, but is missing");
            if (NodeId.isLoan(id.layer()) && (value == null || !StoredData.decode(id, value).isDead)) {
                loanSum += id.range().pages() * hash(id.layer(), 0);
            }
        }
    }

    private void checkFamily(long family) throws IOException {
        Key roots = NodeId.root(family, 0).key(Key.Type.MAP_NODE);
        boolean hasRoot = !disk.scan(roots, NodeId.root(family, -1).key(Key.Type.MAP_NODE), 1)
                .isEmpty();
        require(hasRoot || disk.get(Family.workKeyOf(family)) != null, "page map " + family + " is leaked");
    }

    /** Tells whether a slot of this level or a higher one owns the page of the family's stream. */
    private boolean isOwned(long family, long page, int level) throws IOException {
        for (NodeId place = NodeId.root(family, NodeId.BASE); ; place = place.child(place.slotOf(page), NodeId.BASE)) {
            BaseSlots slots = lastByLevel.get(place.level());
            if (slots == null || !slots.place().equals(place)) {
                slots = new BaseSlots(place, baseSlots(place));
                lastByLevel.put(place.level(), slots);
            }
            if (MapNode.has(slots.mask(), place.slotOf(page))) {
                return true;
            } else if (place.child(place.slotOf(page), NodeId.BASE).level() < level) {
                return false;
            }
        }
    }

    private long baseSlots(NodeId place) throws IOException {
        long mask = disk.get(place.key(Key.Type.MAP_WORK)) == null ? 0 : -1;
        Key end = place.withLayer(-1).key(Key.Type.MAP_NODE);
        for (Key next = place.key(Key.Type.MAP_NODE); ; ) {
            List<Map.Entry<Key, byte[]>> rows = disk.scan(next, end, STEP_ROWS);
            for (Map.Entry<Key, byte[]> row : rows) {
                MapNode node = StoredData.decode(NodeId.of(row.getKey()), row.getValue());
                for (int slot = 0; slot < NodeId.SLOTS && ownsItsSlots(node); slot++) {
                    mask |= node.slots[slot] == NodeId.BASE && node.owns(slot) ? 1L << slot : 0;
                }
                next = row.getKey().successor();
            }
            if (rows.size() < STEP_ROWS) {
                return mask;
            }
        }
    }

    private void report(Audit.Damage damage) throws IOException {
        Map<ObjectId, Integer> inLiveFiles = new HashMap<>();
        disk.forEachRow(
                Key.Type.DESCRIPTOR,
                (key, value) -> report(Descriptor.decode(key.number(), value), damage, inLiveFiles));
        long others = damagedPages
                - inLiveFiles.values().stream().mapToLong(Integer::bitCount).sum();
        require(
                others == 0,
                others + (others == 1 ? " page is" : " pages are") + " damaged in data that snapshots or clones keep");
        SnapshotCatalog catalog = Snapshots.catalogOf(disk);
        disk.forEachRow(Key.Type.VERSION, (key, value) -> reportSaved(Version.decode(key, value), catalog, damage));
    }

    /** Earlier snapshots may see the same version. Only the last of them is named. */
    private void reportSaved(Version saved, SnapshotCatalog catalog, Audit.Damage damage) throws IOException {
        Snapshot snapshot = catalog.newestUpTo(saved.mark());
        if (snapshot != null && saved.key().type() == Key.Type.DESCRIPTOR && saved.value() != null) {
            long id = saved.key().number();
            long[] pages = {0};
            report(Descriptor.decode(id, saved.value()), (file, offset) -> pages[0]++, new HashMap<>());
            if (pages[0] > 0) {
                damage.foundInSnapshot(snapshot.name(), id, SnapshotPaths.find(disk, snapshot, id), pages[0]);
            }
        }
    }

    private void report(Descriptor file, Audit.Damage damage, Map<ObjectId, Integer> reported) throws IOException {
        DamagedFiles.PageVisitor reporter = (object, slot, page) -> {
            reported.merge(object, 1 << slot, (a, b) -> a | b);
            damage.found(file.id(), page * Page.BYTES);
        };
        try {
            new StoredData(disk).forEachRun(file, StoredData.EVERYTHING, (stream, pages, shift) -> {
                DamagedFiles.forEachIn(damaged, stream, pages, shift, reporter);
                return true;
            });
        } catch (StoredData.BrokenMap named) {
            // The count of the file's pages has reported it.
        }
    }

    private void require(boolean holds, NodeId id, String otherwise) {
        if (!holds) {
            faults.accept("a node of page map " + id.family() + " " + otherwise);
        }
    }

    private void require(boolean holds, String otherwise) {
        if (!holds) {
            faults.accept(otherwise);
        }
    }

    private static long hash(NodeId id) {
        return hash(hash(id.family(), id.layer()), hash(id.level(), id.index()));
    }

    private static long hash(long first, long second) {
        return mix(mix(first + 1) + second);
    }

    private static long mix(long value) {
        long mixed = (value ^ (value >>> 32)) * 0x9e3779b97f4a7c15L;
        mixed = (mixed ^ (mixed >>> 29)) * 0x9e3779b97f4a7c15L;
        return mixed ^ (mixed >>> 32);
    }
}
