package org.ftnfs.containerfs;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.ftnfs.containerfs.Superblock.ROOT_ID;

import java.util.List;
import java.util.UUID;
import org.junit.jupiter.api.Test;

class SnapshotsTest extends FileSystemFixture {
    @Test
    void aSnapshotKeepsNamesAndAttributes() throws Exception {
        long kept = file("kept", 0600);
        file("removed", 0644);
        Snapshot first = take("first");
        volume.change(tx -> fs.remove(tx, User.ROOT, ROOT_ID, name("removed")));
        volume.change(tx -> fs.restore(tx, kept, NewAttributes.NONE.withOwner(1, 2)));
        file("added", 0644);
        Snapshot second = take("second");
        file("last", 0644);

        assertThat(names(first)).containsExactly("kept", "removed");
        assertThat(names(second)).containsExactly("kept", "added");
        assertThat(volume.run(tx -> tx.asOf(first).descriptor(kept)).uid()).isEqualTo(UID);
        volume.change(tx -> Snapshots.delete(tx, second));
        while (Snapshots.hasWork(volume.store)) {
            volume.change(Snapshots::step);
        }
        assertThat(names(first)).containsExactly("kept", "removed");
        assertThat(volume.faults()).isEmpty();
    }

    private Snapshot take(String name) throws Exception {
        return volume.run(tx -> Snapshots.create(tx, name, Snapshot.Origin.OPERATOR, "", UUID.randomUUID()));
    }

    private List<String> names(Snapshot snapshot) throws Exception {
        return volume.run(tx -> fs.list(tx.asOf(snapshot), User.ROOT, ROOT_ID, 2, 100, ROOT_ID).entries().stream()
                .map(entry -> new String(entry.name(), UTF_8))
                .toList());
    }
}
