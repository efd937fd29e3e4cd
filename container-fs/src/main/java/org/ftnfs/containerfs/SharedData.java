package org.ftnfs.containerfs;

import java.util.List;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.Garbage;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.ObjectId;
import org.ftnfs.containerfs.store.PageRange;

/**
 * Lets several descriptors have the same data: a live file, its copies in snapshots, and its clones. Each of them
 * <em>holds</em> the root of a page map. Every method here takes the same few rows, whatever the size of the file.
 *
 * <p>A file that was never shared is <em>plain</em>. It has no map, and its pages are the stream with its own id.
 */
final class SharedData {
    private static final int FAMILY_TAG = 1;
    private static final int ROOT_TAG = 2;

    private SharedData() {}

    static boolean isMapped(Descriptor file) {
        return file.tagged(ROOT_TAG) != 0;
    }

    static NodeId rootOf(Descriptor mapped) {
        return NodeId.root(mapped.tagged(FAMILY_TAG), mapped.tagged(ROOT_TAG));
    }

    static void setRoot(Descriptor file, NodeId root) {
        file.setTagged(FAMILY_TAG, root.family());
        file.setTagged(ROOT_TAG, root.layer());
    }

    /** Takes the map from a descriptor that does not hold it, such as one that was decoded from another's bytes. */
    static void forgetRoot(Descriptor file) {
        setRoot(file, NodeId.root(0, 0));
    }

    /** Has {@code copy}, which the caller is about to save, hold the data that the live file has now. */
    static void hold(Transaction tx, Descriptor live, Descriptor copy) throws CacheMiss {
        if (!live.isRegular()) {
            return;
        }
        copy.allocatedPages = live.allocatedPages;
        if (live.allocatedPages == 0 && !isMapped(live)) {
            forgetRoot(copy);
            return;
        }
        MapRows rows = new MapRows(tx);
        setRoot(copy, addHold(rows, live).id);
        rows.flush();
    }

    /** Loads, in one read, the rows that holding, releasing or adopting these files' data starts from. */
    static void require(Transaction tx, List<Descriptor> files) throws CacheMiss {
        tx.store()
                .require(files.stream()
                        .filter(Descriptor::isRegular)
                        .map(file -> isMapped(file) ? rootOf(file).key(Key.Type.MAP_NODE) : Family.keyOf(file.id()))
                        .distinct()
                        .toList());
    }

    /** Drops a descriptor's hold, if it has one. What nobody else holds is freed in the background. */
    static void release(Transaction tx, Descriptor held) throws CacheMiss {
        if (!isMapped(held)) {
            return;
        }
        MapRows rows = new MapRows(tx);
        rows.release(rootOf(held), held.links > 0 || held.id() != rootOf(held).family());
        rows.flush();
    }

    /**
     * Gives a live file the data and the length of another descriptor, which is live or holds its data. No time moves.
     */
    static void adopt(Transaction tx, Descriptor file, Descriptor source) throws CacheMiss {
        tx.beforeDataChange(file);
        long length = source.length;
        long pages = source.allocatedPages;
        MapRows rows = new MapRows(tx);
        // The new hold comes first, because the file may be the only holder of the source's map.
        MapNode root = pages > 0 ? addHold(rows, holderOf(tx, source)) : null;
        rows.flush();
        Reaper.requireRoomToDrop(tx, file);
        Reaper.dropData(tx, file);
        file.length = length;
        file.allocatedPages = pages;
        if (root == null) {
            reuseId(tx, file);
        } else {
            setRoot(file, root.id);
        }
        Garbage garbage = Reaper.garbageOf(tx, file.id());
        boolean needsCount = root != null && root.isCountInexact;
        Reaper.replace(tx, file.id(), garbage, needsCount ? garbage.counted(0, 0) : garbage.notCounting());
        tx.saveUnnoticed(file);
    }

    /**
     * Readies a regular file that has no data and holds none, but whose id was in use before. If maps still have the
     * stream with that id, the file gets an empty map of its own.
     */
    static void reuseId(Transaction tx, Descriptor file) throws CacheMiss {
        forgetRoot(file);
        if (Family.exists(tx, file.id())) {
            MapRows rows = new MapRows(tx);
            found(rows, file, ObjectId.FIRST_LAYER_STREAM + rows.newLayer(), 0);
            rows.flush();
        }
    }

    /** Turns pages of a live file that has a map into holes. The caller counts them. */
    static void punch(Transaction tx, Descriptor file, PageRange range) throws CacheMiss {
        MapRows rows = new MapRows(tx);
        MapEditor editor = new MapEditor(rows, rootOf(file));
        editor.punch(range);
        setRoot(file, editor.root());
        rows.flush();
        // Punches can add nodes without end, while a cut adds a few and must work on a full disk.
        if (range.end() < NodeId.END) {
            tx.overwrite((long) editor.newNodes() * MapNode.DISK_BYTES);
        }
    }

    /** Gives the root of a file's map, and makes one if the file is live and plain. */
    static MapNode requireMap(MapRows rows, Descriptor file) throws CacheMiss {
        if (isMapped(file)) {
            return rows.get(rootOf(file));
        }
        if (Family.exists(rows.tx, file.id())) {
            throw new IllegalStateException("file " + file.id() + " is plain, but page maps have its stream");
        }
        rows.tx.saveUnnoticed(file);
        return found(rows, file, file.id(), FileData.pagesFor(file.length));
    }

    static MapNode addHold(MapRows rows, Descriptor file) throws CacheMiss {
        MapNode root = rows.hold(requireMap(rows, file));
        root.isCountInexact |= Reaper.garbageOf(rows.tx, file.id()).isCounting();
        return root;
    }

    /**
     * A snapshot has a plain file with data only while that is unchanged, so the live file can stand for it. A view
     * does not see this transaction's changes, though, and after one of those the copy that it saved has the data.
     */
    static Descriptor holderOf(Transaction tx, Descriptor file) throws CacheMiss {
        if (!file.isDetached || isMapped(file) || file.allocatedPages == 0) {
            return file;
        }
        Descriptor saved = SavedRows.savedHere(tx, file.id());
        Descriptor holder = saved == null ? tx.descriptorOrNull(file.id()) : saved;
        if (holder == null) {
            throw new IllegalStateException("a copy of file " + file.id() + " holds no data");
        }
        return holder;
    }

    private static MapNode found(MapRows rows, Descriptor file, long family, long basePages) {
        MapNode root = rows.change(MapNode.uniform(NodeId.root(family, rows.newLayer()), NodeId.BASE, basePages));
        root.holds = 1;
        new Family(basePages, 0).save(rows.tx, family);
        setRoot(file, root.id);
        return root;
    }
}
