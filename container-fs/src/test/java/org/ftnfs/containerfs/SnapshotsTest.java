package org.ftnfs.containerfs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.ftnfs.containerfs.Superblock.ROOT_ID;

import io.netty.buffer.Unpooled;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.diskdriver.Page;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SnapshotsTest extends SnapshotFixture {
    @ParameterizedTest
    @ValueSource(strings = {"", ".", "..", "a/b", "a\nb", "-a", " a", "a\0", "\uFFFD", "\uD800"})
    void aBadNameIsRefused(String name) {
        assertThatThrownBy(() -> take(name)).hasMessageStartingWith("the name of a snapshot must ");
        assertThat(Snapshots.list(volume.store)).isEmpty();
    }

    @Test
    void namesStayText() throws Exception {
        List<String> names = List.of("007", "7", "1e3", "true", "März 2026", "ü".repeat(127));
        for (String name : names) {
            take(name);
        }
        volume.settle();
        volume.cutPower();

        assertThat(Snapshots.list(volume.store)).extracting(Snapshot::name).isEqualTo(names);
        assertThatThrownBy(() -> take("ü".repeat(128))).hasMessageContaining("from 1 to 255 bytes");
        assertThatThrownBy(() -> take("7")).hasMessage("there is already a snapshot named 7");
        assertThatThrownBy(() -> volume.run(tx -> Snapshots.get(tx, "07"))).hasMessage("there is no snapshot named 07");
    }

    @Test
    void aVolumeOfTheFirstFormatIsToldToUpgrade() throws Exception {
        volume = TestVolume.formatted(Feature.NONE);

        assertThatThrownBy(() -> take("a")).hasMessageContaining("run ftnfs upgrade");
        assertNoRows(Key.Type.SNAPSHOT);
    }

    @Test
    void aHeldSnapshotStays() throws Exception {
        Snapshot held = take("held");
        volume.change(tx -> Snapshots.setHold(tx, held, Snapshot.Hold.BACKUP, true));

        assertThatThrownBy(() -> delete(held)).hasMessage("snapshot held is in use by a backup");
        volume.change(tx -> Snapshots.setHold(tx, held, Snapshot.Hold.BACKUP, false));
        delete(held);
        assertThatThrownBy(() -> delete(held)).hasMessage("there is no snapshot named held");
    }

    @Test
    void noIdIsGivenAgainAfterTheSnapshotsThatHadItWereLost() throws Exception {
        Set<Integer> ids = new HashSet<>();
        for (int round = 0; round < 40; round++) {
            volume.checkpoint();
            volume.journaled = false;
            for (int lost = 0; lost < 3; lost++) {
                assertThat(ids.add(take("lost" + lost).id())).isTrue();
            }
            volume.cutPower();
            assertThat(Snapshots.list(volume.store))
                    .noneMatch(snapshot -> snapshot.name().startsWith("lost"));
            volume.epoch++;
            boolean promoted = round % 25 == 24;
            volume.change(tx -> Superblock.beginEra(tx, volume.epoch, true, volume.random, Feature.NONE, promoted));
            if (round > 1) {
                assertThat(ids.add(take("kept" + round).id())).isTrue();
            }
        }
    }

    @Test
    void severalSnapshotsCanGoInTheTransactionThatTakesAnother() throws Exception {
        long file = file(ROOT_ID, "file", "0");
        List<Snapshot> old = new ArrayList<>();
        for (int i = 1; i <= 3; i++) {
            old.add(take("old" + i));
            write(file, "" + i);
        }
        TreeDump before = TreeDump.of(volume);
        Snapshot last = volume.run(tx -> {
            Snapshots.delete(tx, old.get(1));
            Snapshots.delete(tx, old.get(2));
            Snapshot taken = Snapshots.create(tx, "last", Snapshot.Origin.OPERATOR, "", uuid());
            fs.write(tx, User.ROOT, file, 0, Unpooled.wrappedBuffer(name("later")));
            return taken;
        });
        finishWork();

        assertThat(Snapshots.list(volume.store)).extracting(Snapshot::name).containsExactly("old1", "last");
        assertThat(TreeDump.of(volume, last).files).isEqualTo(before.files);
        assertThat(volume.faults()).isEmpty();
    }

    @Test
    void filesThatComeAndGoBetweenSnapshotsLeaveNothing() throws Exception {
        take("kept");
        file(ROOT_ID, "first", "text");
        long bytes = snapshot("kept").rowBytes();
        for (int i = 0; i < 5; i++) {
            file(ROOT_ID, "brief", "text");
            remove(ROOT_ID, "brief");
            file(ROOT_ID, "longer" + i, "text");
            Snapshot passing = take("passing");
            remove(ROOT_ID, "longer" + i);
            delete(passing);
            finishWork();
        }

        assertThat(snapshot("kept").rowBytes()).isEqualTo(bytes);
        assertThat(volume.faults()).isEmpty();
    }

    @Test
    void eachSnapshotIsChargedForWhatTheNextOneLacks() throws Exception {
        long removed = pages("removed", 6);
        long changed = pages("changed", 8);
        long untouched = pages("untouched", 8);
        Snapshot first = take("first");
        remove(ROOT_ID, "removed");
        overwrite(changed, 0, 3);
        overwrite(changed, 1, 1);
        overwrite(changed, 20, 2);
        volume.change(tx -> fs.restore(tx, untouched, NewAttributes.NONE.withMode(0600)));
        Snapshot second = take("second");
        overwrite(changed, 2, 2);
        assertThat(measuredPages()).containsExactly(9L, 2L);

        volume.resize(untouched, 3L * Page.BYTES);
        assertThat(measuredPages()).containsExactly(9L, 7L);
        delete(second);
        assertThat(measuredPages()).containsExactly(15L);
        assertThat(volume.run(tx -> tx.asOf(first).descriptor(removed)).usedBytes())
                .isEqualTo(6L * Page.BYTES);
    }

    @Test
    void aDifferenceTakesWorkInProportionToTheChanges() throws Exception {
        long directory = directory("many", 0755);
        long last = 0;
        for (int i = 0; i < 400; i++) {
            last = make(directory, "file" + i, NewFile.REGULAR, 0644);
        }
        Snapshot before = take("before");
        write(last, "text");
        remove(directory, "file7");
        Snapshot after = take("after");

        SnapshotDiff.Page page = volume.run(tx -> SnapshotDiff.next(tx, before, after, SnapshotDiff.START));
        assertThat(page.next()).isNull();
        assertThat(page.files()).hasSize(3);
        assertThat(page.entries()).singleElement().matches(entry -> entry.after() == null);
        long changed = last;
        List<byte[]> path = volume.run(tx -> SnapshotPaths.find(tx.asOf(after), changed));
        assertThat(path).containsExactly(name("many"), name("file399"));
    }

    @Test
    void aViewCannotBeChanged() throws Exception {
        long file = file(ROOT_ID, "file", "text");
        Snapshot snapshot = take("snapshot");

        assertThatThrownBy(() -> volume.change(tx -> fs.remove(tx.asOf(snapshot), User.ROOT, ROOT_ID, name("file"))))
                .isInstanceOf(IllegalStateException.class);
        assertThat(volume.read(file, 0, 9)).isEqualTo(name("text"));
    }

    @Test
    void theAuditFindsALostVersionAndALeakedOne() throws Exception {
        long file = file("file", 0644);
        Snapshot snapshot = take("monday");
        volume.change(tx -> fs.restore(tx, file, NewAttributes.NONE.withMode(0600)));
        volume.change(tx -> tx.delete(Version.storedKey(Descriptor.keyOf(file), snapshot.sequence())));
        volume.change(tx -> Version.of(Descriptor.keyOf(99), 1, null).save(tx));

        assertThat(volume.faults())
                .contains(
                        "snapshot monday has lost its version of file " + file,
                        "the snapshots' versions and the lists of them differ")
                .anyMatch(fault -> fault.startsWith("snapshot monday counts "))
                .anyMatch(fault -> fault.endsWith(" is leaked"));
    }

    private Snapshot snapshot(String name) throws Exception {
        return volume.run(tx -> Snapshots.get(tx, name));
    }

    private long pages(String name, int pages) throws Exception {
        long file = file(name, 0644);
        overwrite(file, 0, pages);
        return file;
    }

    private void overwrite(long file, long firstPage, int pages) throws Exception {
        byte[] data = new byte[pages * Page.BYTES];
        volume.random.nextBytes(data);
        volume.write(file, firstPage * Page.BYTES, data);
    }

    private List<Long> measuredPages() throws Exception {
        finishWork();
        measure();
        return Snapshots.list(volume.store).stream()
                .map(each -> each.dataBytes() / Page.BYTES)
                .toList();
    }
}
