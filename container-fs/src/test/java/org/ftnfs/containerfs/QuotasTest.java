package org.ftnfs.containerfs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.ftnfs.containerfs.Superblock.ROOT_ID;
import static org.ftnfs.containerfs.Usage.NO_LIMIT;

import io.netty.buffer.Unpooled;
import java.util.Objects;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.diskdriver.Page;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class QuotasTest extends FileSystemFixture {
    private static final QuotaId OWNER = QuotaId.user(UID);
    private static final String REFUSED = "QUOTA_EXCEEDED";
    private static final String CROSSES = "CROSSES_QUOTA_TREES";

    @Test
    void aWriteBeyondTheLimitIsRefusedWhoeverMakesIt() throws Exception {
        long file = file("f", 0666);
        set(OWNER, pages(2));

        assertThat(writePage(Who.OWNER, file, 0)).isEqualTo("OK");
        assertThat(writePage(Who.OTHER, file, 1000)).as("a hole is free").isEqualTo("OK");
        for (Who who : Who.values()) {
            assertThat(writePage(who, file, 1)).isEqualTo(REFUSED);
        }
        assertThat(used(OWNER)).isEqualTo(new Usage(2 * Page.BYTES, 1));
    }

    @Test
    void extendedAttributesCountAsBytes() throws Exception {
        long file = file("f", 0666);
        set(OWNER, pages(1));
        byte[] value = new byte[Page.BYTES / 2];

        assertThat(outcome(tx -> fs.setXattr(tx, Who.OWNER.user, file, name("a"), value, Xattrs.Expected.EITHER)))
                .isEqualTo("OK");
        assertThat(outcome(tx -> fs.setXattr(tx, Who.OWNER.user, file, name("b"), value, Xattrs.Expected.EITHER)))
                .isEqualTo(REFUSED);
        assertThat(used(OWNER).bytes()).isEqualTo(value.length + 1 + Xattrs.HEADER_BYTES);
        volume.change(tx -> fs.remove(tx, User.ROOT, ROOT_ID, name("f")));
        assertThat(used(OWNER)).isEqualTo(Usage.ZERO);
    }

    @Test
    void aboveTheLimitAllThatAddsNothingStillWorks() throws Exception {
        long file = file("f", 0666);
        file("g", 0666);
        writePage(Who.OWNER, file, 0);
        writePage(Who.OWNER, file, 1);
        set(OWNER, Usage.ZERO);

        assertThat(create(ROOT_ID, "h")).isEqualTo(REFUSED);
        assertThat(writePage(Who.OWNER, file, 1)).isEqualTo("OK");
        assertThat(setAttributes(Who.OWNER, file, NewAttributes.NONE.withSize(Page.BYTES)))
                .isEqualTo("OK");
        assertThat(link(file, ROOT_ID, "link")).isEqualTo("OK");
        assertThat(rename(ROOT_ID, "f", ROOT_ID, "g")).isEqualTo("OK");
        assertThat(used(OWNER)).isEqualTo(new Usage(Page.BYTES, 1));
    }

    @Test
    void ofSeveralOperationsInOneTransactionOnlyThatWhichPassesTheLimitFails() throws Exception {
        set(OWNER, files(2));
        volume.change(tx -> {
            create(tx, ROOT_ID, "a");
            create(tx, ROOT_ID, "b");
            assertThatThrownBy(() -> create(tx, ROOT_ID, "c")).hasMessage(REFUSED);
            fs.remove(tx, Who.OWNER.user, ROOT_ID, name("a"));
            create(tx, ROOT_ID, "d");
        });

        assertThat(used(OWNER).files()).isEqualTo(2);
        assertThat(volume.faults()).isEmpty();
    }

    @Test
    void onlyRootCanGiveAFileToAnOwnerWithoutRoom() throws Exception {
        long file = file("f", 0666);
        QuotaId group = QuotaId.group(101);
        set(group, files(0));

        NewAttributes toGroup = NewAttributes.NONE.withOwner(UID, 101);
        assertThat(setAttributes(Who.OWNER, file, toGroup)).isEqualTo(REFUSED);
        assertThat(setAttributes(Who.ROOT, file, toGroup)).isEqualTo("OK");
        assertThat(used(group).files()).isEqualTo(1);
    }

    @Test
    void aFileCountsForTheNearestTreeAndReturnsToTheOuterOneWhenThatIsCleared() throws Exception {
        long outer = directory("outer", 0777);
        long inner = make(outer, "inner", NewFile.DIRECTORY, 0777);
        create(inner, "f");
        set(QuotaId.directory(inner), files(2));
        set(QuotaId.directory(outer), files(9));

        assertThat(create(inner, "g")).isEqualTo(REFUSED);
        assertThat(used(QuotaId.directory(outer)).files()).isEqualTo(1);

        volume.change(tx -> Quotas.clear(tx, QuotaId.directory(inner)));
        finishWork();
        assertThat(used(QuotaId.directory(outer)).files()).isEqualTo(3);
    }

    @Test
    void onlyWhatOneDescriptorPaysForMovesBetweenTrees() throws Exception {
        long tree = directory("tree", 0777);
        long file = file("single", 0666);
        link(file("linked", 0666), ROOT_ID, "again");
        create(directory("full", 0777), "f");
        directory("empty", 0777);
        file("late", 0666);
        set(QuotaId.directory(tree), files(3));

        assertThat(link(file, tree, "x")).isEqualTo(CROSSES);
        assertThat(rename(ROOT_ID, "linked", tree, "x")).isEqualTo(CROSSES);
        assertThat(rename(ROOT_ID, "full", tree, "x")).isEqualTo(CROSSES);
        assertThat(rename(ROOT_ID, "single", tree, "single")).isEqualTo("OK");
        assertThat(rename(ROOT_ID, "empty", tree, "empty")).isEqualTo("OK");
        assertThat(rename(ROOT_ID, "late", tree, "x")).isEqualTo(REFUSED);
        assertThat(rename(ROOT_ID, "late", tree, "single")).as("a replacement").isEqualTo("OK");
        assertThat(used(QuotaId.directory(tree)).files()).isEqualTo(3);
    }

    @Test
    void aQuotaMovesWithItsDirectoryAndEndsWithIt() throws Exception {
        long tree = directory("tree", 0777);
        long other = directory("other", 0777);
        create(tree, "f");
        set(QuotaId.directory(tree), files(2));
        set(QuotaId.directory(other), files(1));

        assertThat(rename(ROOT_ID, "tree", other, "moved")).isEqualTo("OK");
        assertThat(create(tree, "g")).isEqualTo(REFUSED);

        volume.change(tx -> fs.remove(tx, User.ROOT, tree, name("f")));
        volume.change(tx -> fs.removeDirectory(tx, User.ROOT, other, name("moved")));
        assertThat(Quotas.list(volume.store)).extracting(Quota::id).containsExactly(QuotaId.directory(other));
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aFileThatHasLeftItsTreeReturnsToTheOuterOneWhenThatQuotaEnds(boolean byRemoval) throws Exception {
        QuotaId outer = QuotaId.directory(ROOT_ID);
        long tree = directory("tree", 0777);
        assertThat(link(file("f", 0666), tree, "g")).isEqualTo("OK");
        set(outer, files(10));
        set(QuotaId.directory(tree), files(10));
        volume.change(tx -> fs.remove(tx, User.ROOT, tree, name("g")));
        assertThat(used(outer).files()).isEqualTo(1);

        if (byRemoval) {
            volume.change(tx -> fs.removeDirectory(tx, User.ROOT, ROOT_ID, name("tree")));
        } else {
            volume.change(tx -> Quotas.clear(tx, QuotaId.directory(tree)));
        }
        finishWork();

        assertThat(used(outer).files()).isEqualTo(byRemoval ? 2 : 3);
    }

    @Test
    void dfShowsTheTreesLimitButNoMoreRoomThanTheVolumeHas() throws Exception {
        long tree = directory("tree", 0777);
        long file = make(tree, "f", NewFile.REGULAR, 0666);
        writePage(Who.OWNER, file, 0);
        set(QuotaId.directory(tree), pages(10));
        Capacity whole = new Capacity(1 << 30, 5000, 5000, 100, 50, 50);

        assertThat(volume.<Capacity>run(tx -> Quotas.capacity(tx, tx.descriptor(file), whole)))
                .isEqualTo(new Capacity(10 * Page.BYTES, 9 * Page.BYTES, 5000, 100, 50, 50));
        assertThat(volume.<Capacity>run(tx -> Quotas.capacity(tx, tx.descriptor(ROOT_ID), whole)))
                .isEqualTo(whole);
    }

    @Test
    void aVolumeWithoutQuotasGetsNoRowForThem() throws Exception {
        writePage(Who.OWNER, file("f", 0666), 0);

        assertThat(volume.store.resident(Key.Type.QUOTA)).isEmpty();
        assertThat(volume.store.resident(Key.Type.VOLUME)).doesNotContainKey(QuotaProgress.KEY);
    }

    @Test
    void aVolumeOfTheFirstFormatTakesNoQuota() throws Exception {
        volume = TestVolume.formatted(Feature.NONE);

        assertThatThrownBy(() -> set(OWNER, files(1))).hasMessageContaining("ftnfs upgrade");
    }

    @Test
    void theAuditFindsAWrongSum() throws Exception {
        file("f", 0666);
        set(OWNER, files(5));
        volume.change(tx -> Objects.requireNonNull(QuotaRow.read(tx, OWNER))
                .plus(new Usage(0, 1))
                .write(tx, OWNER));

        assertThat(volume.faults())
                .containsExactly("the quota of user 10 counts 0 bytes in 2 files, but they are 0 bytes in 1 files");
    }

    private static Usage pages(int count) {
        return new Usage((long) count * Page.BYTES, NO_LIMIT);
    }

    private static Usage files(int count) {
        return new Usage(NO_LIMIT, count);
    }

    private void set(QuotaId id, Usage limit) throws Exception {
        volume.change(tx -> Quotas.set(tx, id, limit));
        finishWork();
    }

    private void finishWork() throws Exception {
        while (Quotas.hasWork(volume.store)) {
            volume.change(Quotas::step);
        }
    }

    private Usage used(QuotaId id) throws Exception {
        return volume.run(tx -> Objects.requireNonNull(Quotas.find(tx, id)).used());
    }

    private String writePage(Who who, long file, long page) throws Exception {
        return outcome(
                tx -> fs.write(tx, who.user, file, page * Page.BYTES, Unpooled.wrappedBuffer(new byte[Page.BYTES])));
    }

    private void create(Transaction tx, long directory, String name) throws Exception {
        fs.create(tx, Who.OWNER.user, directory, name(name), NewFile.REGULAR, NewAttributes.NONE);
    }

    private String create(long directory, String name) throws Exception {
        return outcome(tx -> create(tx, directory, name));
    }

    private String setAttributes(Who who, long file, NewAttributes wanted) throws Exception {
        return outcome(tx -> fs.setAttributes(tx, who.user, file, wanted));
    }

    private String link(long file, long directory, String name) throws Exception {
        return outcome(tx -> fs.link(tx, Who.OWNER.user, file, directory, name(name)));
    }

    private String rename(long from, String fromName, long to, String toName) throws Exception {
        return outcome(tx -> fs.rename(tx, Who.OWNER.user, from, name(fromName), to, name(toName)));
    }
}
