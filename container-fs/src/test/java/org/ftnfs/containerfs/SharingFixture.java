package org.ftnfs.containerfs;

import static org.ftnfs.containerfs.Superblock.ROOT_ID;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.UUID;
import org.ftnfs.containerfs.store.Inspection;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.diskdriver.Page;

/** Gives short ways to fill, clone and snapshot files. Offsets and counts are in pages, and each page has one value. */
abstract class SharingFixture extends FileSystemFixture {
    static final long PAGE = Page.BYTES;
    private static final int TRANSFER_PAGES = 8;

    private int snapshots;

    long filled(String name, int pages, int value) throws Exception {
        long file = file(name, 0644);
        fill(file, 0, pages, value);
        return file;
    }

    void fill(long file, long first, int pages, int value) throws Exception {
        for (int done = 0; done < pages; done += TRANSFER_PAGES) {
            byte[] data = new byte[Math.min(TRANSFER_PAGES, pages - done) * Page.BYTES];
            Arrays.fill(data, (byte) value);
            volume.write(file, (first + done) * PAGE, data);
        }
    }

    int valueAt(long file, long page) throws Exception {
        return volume.read(file, page * PAGE, 1)[0];
    }

    long cloneOf(long source, String name) throws Exception {
        long target = file(name, 0644);
        volume.change(cloning(source, 0, target, 0, 0));
        return target;
    }

    static TestVolume.Change cloning(long source, long from, long target, long to, long pages) {
        return tx -> SparseFiles.clone(
                tx, User.ROOT, tx, tx.descriptor(source), from * PAGE, User.ROOT, target, to * PAGE, pages * PAGE);
    }

    Snapshot snapshot() throws Exception {
        int number = ++snapshots;
        return volume.run(tx -> Snapshots.create(tx, "s" + number, Snapshot.Origin.OPERATOR, "", new UUID(1, number)));
    }

    void delete(Snapshot snapshot) throws Exception {
        volume.change(tx -> Snapshots.delete(tx, Snapshots.get(tx, snapshot.name())));
        while (Snapshots.hasWork(volume.store)) {
            volume.change(Snapshots::step);
        }
    }

    void remove(String name) throws Exception {
        volume.change(tx -> fs.remove(tx, User.ROOT, ROOT_ID, name(name)));
    }

    long storedPages() {
        volume.checkpoint();
        return volume.store.liveBytes() / PAGE;
    }

    /** Lists the rows that only shared data needs. */
    List<Key> mapRows() throws IOException {
        volume.checkpoint();
        List<Key> keys = new ArrayList<>();
        for (Key.Type type : List.of(Key.Type.MAP_NODE, Key.Type.FAMILY, Key.Type.MAP_WORK, Key.Type.LOAN)) {
            new Inspection(volume.disk).forEachRow(type, (key, value) -> keys.add(key));
        }
        return keys;
    }
}
