package org.ftnfs.containerfs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.ftnfs.containerfs.Superblock.ROOT_ID;

import org.junit.jupiter.api.Test;

class OrphansTest extends FileSystemFixture {
    @Test
    void anOpenFileOutlivesItsLastNameUntilItIsFreed() throws Exception {
        long file = file("f", 0644);
        volume.change(tx -> write(tx, Who.OWNER, file));
        removeWhileOpen("f");
        assertThat(stat(file).links()).isZero();
        assertThat(volume.read(file, 0, 10)).isEqualTo(name("data"));
        assertThat(outcome(tx -> fs.link(tx, User.ROOT, file, ROOT_ID, name("again"))))
                .isEqualTo("NO_SUCH_NAME");
        volume.checkpoint();
        volume.cutPower();
        assertThat(Orphans.list(volume.store)).containsExactly(file);
        assertThat(volume.faults()).isEmpty();

        volume.change(tx -> Orphans.free(tx, file));
        assertThat(outcome(tx -> tx.descriptor(file))).isEqualTo("NO_SUCH_FILE");
        assertThat(Orphans.list(volume.store)).isEmpty();
        volume.checkpoint();
        assertThat(volume.extentRows()).isZero();
        assertThat(volume.faults()).isEmpty();
    }

    @Test
    void aRenameOverAnOpenFileKeepsItToo() throws Exception {
        long replaced = file("old", 0644);
        file("new", 0644);
        volume.change(tx -> {
            tx.keep((same, id) -> id == replaced);
            fs.rename(tx, User.ROOT, ROOT_ID, name("new"), ROOT_ID, name("old"));
        });
        assertThat(stat(replaced).isOrphan()).isTrue();
    }

    @Test
    void aFileWithAnotherNameIsNoOrphan() throws Exception {
        long file = file("f", 0644);
        volume.change(tx -> fs.link(tx, User.ROOT, file, ROOT_ID, name("g")));
        removeWhileOpen("f");
        assertThat(stat(file).links()).isOne();
        assertThat(Orphans.list(volume.store)).isEmpty();
    }

    @Test
    void theAuditFindsAnOrphanThatWouldNeverBeFreed() throws Exception {
        long file = file("f", 0644);
        removeWhileOpen("f");
        volume.change(tx -> tx.delete(Orphans.keyOf(file)));
        volume.checkpoint();
        assertThat(volume.faults()).singleElement().asString().contains("removed while open");
    }

    private void removeWhileOpen(String name) throws Exception {
        volume.change(tx -> {
            tx.keep((same, id) -> true);
            fs.remove(tx, User.ROOT, ROOT_ID, name(name));
        });
    }
}
