package org.ftnfs.containerfs;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import org.ftnfs.containerfs.store.Effects;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.PageRange;
import org.ftnfs.containerfs.store.Scrub;
import org.ftnfs.diskdriver.Disk;
import org.ftnfs.diskdriver.Page;
import org.junit.jupiter.api.Test;

/** Checks what a scrub and an audit say of shared data that is damaged, and of maps that are wrong. */
class SharedDamageTest extends SharingFixture {
    @Test
    void theFilesThatHaveADamagedPageAreNamedAndNoOthers() throws Exception {
        long file = filled("file", 4, 1);
        volume.checkpoint();
        long whole = cloneOf(file, "whole");
        long part = file("part", 0644);
        volume.change(cloning(file, 0, part, 5, 2));
        volume.change(cloning(file, 1, file("other", 0644), 0, 3));
        fill(file, 0, 1, 2);
        damageFirstPage();

        assertThat(volume.scrub().damagedFiles()).containsExactly(whole, part);
        List<String> found = new ArrayList<>();
        Audit.run(volume.disk, found::add, (id, offset) -> found.add(id + "@" + offset), () -> {}, bytes -> {});
        assertThat(found).containsExactly(whole + "@0", part + "@" + 5 * PAGE);
    }

    @Test
    void aDamagedPageInALayerIsNamedByItsFile() throws Exception {
        long file = filled("file", 1, 1);
        cloneOf(file, "clone");
        remove("clone");
        fill(file, 0, 1, 2);
        volume.change(cloning(file, 0, file, 9, 1));
        volume.reapAll();
        damageFirstPage();

        assertThat(volume.scrub().damagedFiles()).containsExactly(file);
        assertThat(volume.faults()).containsExactly("damage", "damage");
    }

    @Test
    void damageThatOnlyASnapshotHasNamesNoLiveFile() throws Exception {
        long file = filled("file", 1, 1);
        volume.checkpoint();
        snapshot();
        fill(file, 0, 1, 2);
        damageFirstPage();

        Scrub.Progress scrub = volume.scrub();
        assertThat(scrub.lostPages()).isOne();
        assertThat(scrub.damagedFiles()).isEmpty();
        assertThat(volume.faults()).containsExactly("1 page is damaged in data that snapshots or clones keep");
    }

    @Test
    void anAuditMissesNoRowOfAMap() throws Exception {
        share();
        List<Key> rows = mapRows();
        assertThat(rows)
                .extracting(Key::type)
                .contains(Key.Type.MAP_NODE, Key.Type.FAMILY, Key.Type.LOAN, Key.Type.MAP_WORK);
        for (Key key : rows) {
            byte[] value = volume.disk.get(key.bytes());
            volume.change(tx -> tx.delete(key));
            assertThat(volume.faults()).as("faults without %s", key).isNotEmpty();
            volume.change(tx -> tx.put(key, value));
        }
        assertThat(volume.faults()).isEmpty();
    }

    @Test
    void anAuditFindsAHoldTooMany() throws Exception {
        long file = share();
        volume.change(tx ->
                SharedData.hold(tx, tx.descriptor(file), tx.descriptor(file).snapshot()));
        assertThat(volume.faults()).containsExactly("some page map does not have the holders that it counts");
    }

    @Test
    void anAuditFindsPagesThatNoMapHas() throws Exception {
        long file = share();
        volume.change(tx -> {
            Effects.page(tx.effects(1), file, 9000, 1);
            tx.effects(0).writeByte(1);
        });
        assertThat(volume.faults()).containsExactly("page 9000 of file " + file + " is leaked");
    }

    @Test
    void anAuditFindsAPageThatAMapLacks() throws Exception {
        NodeId root = SharedData.rootOf(stat(share()));
        volume.change(tx -> Effects.punch(tx.effects(0), root.streamOf(root.layer()), new PageRange(70, 71)));
        assertThat(volume.faults()).containsExactly("some shared page is missing, leaked or owned twice");
    }

    private long share() throws Exception {
        long file = filled("file", 140, 1);
        volume.change(cloning(file, 3, filled("part", 2, 2), 60, 135));
        cloneOf(file, "clone");
        snapshot();
        fill(file, 70, 1, 3);
        fill(cloneOf(file, "removed"), 0, 1, 4);
        remove("removed");
        assertThat(volume.faults()).isEmpty();
        return file;
    }

    private void damageFirstPage() throws Exception {
        volume.checkpoint();
        volume.disk.flipBit(Disk.Area.SEGMENTS, 1, Page.BYTES);
        volume.cutPower();
    }
}
