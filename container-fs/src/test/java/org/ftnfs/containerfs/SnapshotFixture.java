package org.ftnfs.containerfs;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.Unpooled;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import org.ftnfs.containerfs.store.Inspection;
import org.ftnfs.containerfs.store.Key;
import org.junit.jupiter.api.BeforeEach;

/** Gives the tests of snapshots short ways to take, delete and restore them. */
abstract class SnapshotFixture extends FileSystemFixture {
    final Set<Long> openFiles = new HashSet<>();
    private long uuids;

    @BeforeEach
    void allowManyMisses() {
        volume.maxAttempts = 200;
    }

    UUID uuid() {
        return new UUID(0, ++uuids);
    }

    Snapshot take(String name) throws Exception {
        return volume.run(tx -> Snapshots.create(tx, name, Snapshot.Origin.OPERATOR, "", uuid()));
    }

    void delete(Snapshot snapshot) throws Exception {
        volume.change(tx -> Snapshots.delete(tx, snapshot));
    }

    void beginRestore(Snapshot snapshot, String path, String keepAs) throws Exception {
        volume.change(tx -> Restore.begin(tx, snapshot, names(path), keepAs, uuid()));
    }

    void restore(Snapshot snapshot, String path) throws Exception {
        beginRestore(snapshot, path, "before-" + uuid());
        finishWork();
    }

    void step() throws Exception {
        volume.change(tx -> {
            tx.keep((same, file) -> openFiles.contains(file));
            Snapshots.step(tx);
        });
    }

    void finishWork() throws Exception {
        while (Snapshots.hasWork(volume.store) || Quotas.hasWork(volume.store)) {
            step();
            volume.change(Quotas::step);
        }
        volume.reapAll();
    }

    void measure() throws Exception {
        long sequence = volume.store.position().sequence();
        while (!SnapshotMeter.of(volume.store).hurryUpTo(sequence)) {
            volume.change(tx -> SnapshotMeter.of(volume.store).step(tx, 0));
        }
    }

    long file(long directory, String name, String text) throws Exception {
        long id = make(directory, name, NewFile.REGULAR, 0644);
        write(id, text);
        return id;
    }

    void write(long file, String text) throws Exception {
        volume.change(tx -> fs.write(tx, User.ROOT, file, 0, Unpooled.wrappedBuffer(name(text))));
    }

    void remove(long directory, String name) throws Exception {
        volume.change(tx -> {
            tx.keep((same, file) -> openFiles.contains(file));
            fs.remove(tx, User.ROOT, directory, name(name));
        });
    }

    void assertNoRows(Key.Type... types) throws Exception {
        volume.checkpoint();
        for (Key.Type type : types) {
            assertThat(new Inspection(volume.disk).scan(Key.of(type, 0), Key.of(type, -1), 9))
                    .as("rows of type %s", type)
                    .isEmpty();
        }
    }

    static List<byte[]> names(String path) {
        return Arrays.stream(path.split("/", -1))
                .skip(1)
                .map(FileSystemFixture::name)
                .toList();
    }
}
