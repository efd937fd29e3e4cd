package org.ftnfs.containerfs;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.netty.buffer.ByteBuf;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.UUID;
import java.util.stream.LongStream;
import org.ftnfs.containerfs.backup.Applied;
import org.ftnfs.containerfs.backup.BadStream;
import org.ftnfs.containerfs.backup.Cursor;
import org.ftnfs.containerfs.backup.Header;
import org.ftnfs.containerfs.backup.Item;
import org.ftnfs.containerfs.backup.Piece;
import org.ftnfs.containerfs.backup.Section;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class BackupStreamTest {
    private final TestVolume source = Streams.newVolume();
    private final TestVolume target = Streams.newVolume();

    BackupStreamTest() throws Exception {}

    static LongStream seeds() {
        long first = Long.getLong("backup.first", 1);
        return LongStream.range(first, first + Long.getLong("backup.seeds", 2));
    }

    /** With an odd seed the target keeps snapshots, as a mirror does. */
    @ParameterizedTest
    @MethodSource("seeds")
    void aChainOfStreamsCopiesEverythingThroughChangesAndBreaksAtBothEnds(long seed) throws Exception {
        RandomChanges changes = new RandomChanges(source, seed);
        SplittableRandom random = new SplittableRandom(seed);
        Snapshot base = null;
        for (int round = 0; round < 4; round++) {
            changes.run(100);
            Snapshot between = Streams.snapshot(source, "between" + round);
            changes.run(100);
            List<String> expected = withoutQuotas(Streams.describe(source));
            Snapshot snapshot = Streams.snapshot(source, "s" + round);
            Header header = Streams.header(source, snapshot, base);

            Applied applied = target.run(tx -> BackupApplier.begin(tx, header));
            while (!applied.isComplete()) {
                changes.run(random.nextInt(10));
                if (between != null && random.nextInt(4) == 0) {
                    delete(between);
                    between = null;
                }
                applied = copyUntilABreak(header, applied, random);
            }

            Streams.settle(target);
            assertThat(withoutQuotas(Streams.describe(target))).isEqualTo(expected);
            assertThat(target.faults()).isEmpty();
            if (seed % 2 == 1) {
                Streams.snapshot(target, "s" + round);
            }
            if (base != null && random.nextBoolean()) {
                delete(base);
            }
            base = snapshot;
        }
    }

    @ParameterizedTest
    @MethodSource("seeds")
    void aHalfAppliedDifferenceIsRolledBackAndThenAppliesAgain(long seed) throws Exception {
        RandomChanges changes = new RandomChanges(source, seed);
        changes.run(150);
        Snapshot base = copy("base", null);
        Snapshot kept = Streams.snapshot(target, "base");
        List<String> before = withoutQuotas(Streams.describe(target));
        changes.run(150);
        Header header = Streams.header(source, Streams.snapshot(source, "next"), base);
        List<Piece> pieces = Streams.pieces(source, header);

        for (int whole = 0; whole < pieces.size(); whole++) {
            Streams.apply(target, header, pieces.subList(0, whole + 1));
            assertThat(target.faults()).isEmpty();
            UUID identity = new UUID(2, whole);
            target.change(tx -> Restore.begin(tx, kept, List.of(), null, identity));
            Streams.settle(target);
            assertThat(withoutQuotas(Streams.describe(target))).isEqualTo(before);
            assertThat(target.faults()).isEmpty();
        }
        Streams.apply(target, header, pieces);

        assertThat(Streams.describe(target)).isEqualTo(Streams.describe(source));
    }

    @Test
    void quotasAreSetChangedClearedAndCountedAsAtTheSource() throws Exception {
        long tree = source.run(tx -> Directories.create(tx, tx.descriptor(1), bytes("d"), Descriptor.Kind.DIRECTORY)
                .id());
        long file = source.run(tx -> Directories.create(tx, tx.descriptor(tree), bytes("f"), Descriptor.Kind.REGULAR)
                .id());
        source.write(file, 0, new byte[10_000]);
        for (int uid = 0; uid < 40; uid++) {
            setQuota(QuotaId.user(uid), uid);
        }
        setQuota(QuotaId.directory(tree), 5);
        Snapshot first = copy("first", null);
        assertSameQuotas(41);

        for (int uid = 1; uid < 39; uid++) {
            QuotaId id = QuotaId.user(uid);
            source.change(tx -> Quotas.clear(tx, id));
        }
        setQuota(QuotaId.user(0), 9);
        setQuota(QuotaId.group(-1), 9);
        source.create("outside");
        source.change(tx -> Directories.create(tx, tx.descriptor(tree), bytes("g"), Descriptor.Kind.FIFO));
        copy("second", first);
        assertSameQuotas(4);
    }

    @Test
    void aFileThatIsOpenWithoutANameDoesNotTravel() throws Exception {
        fill("early", 3);
        fill("late", 3);
        removeWhileOpen(source, "early");
        Snapshot first = copy("first", null);
        removeWhileOpen(source, "late");
        copy("second", first);

        Streams.settle(target);
        long files = target.run(Superblock::fileCount);
        assertThat(files).isOne();
        assertThat(target.faults()).isEmpty();
    }

    /** A volume that becomes a mirror may still have clients' open files, and its source may restore one of them. */
    @Test
    void aFileComesBackWhileTheTargetKeepsItOpenWithoutAName() throws Exception {
        long file = fill("file", 3);
        Snapshot old = copy("old", null);
        removeWhileOpen(target, "file");
        Streams.snapshot(target, "base");
        source.change(tx -> new FileSystem().remove(tx, User.ROOT, Superblock.ROOT_ID, bytes("file")));
        Snapshot base = Streams.snapshot(source, "base");
        source.change(tx -> Restore.begin(tx, old, List.of(), "before", new UUID(3, 3)));
        Streams.settle(source);

        copy("next", base);
        target.change(tx -> Orphans.free(tx, file));

        Streams.settle(target);
        assertThat(target.faults()).isEmpty();
        assertThat(Streams.describe(target)).isEqualTo(Streams.describe(source));
    }

    private static void removeWhileOpen(TestVolume volume, String name) throws Exception {
        volume.change(tx -> {
            tx.keep((same, id) -> true);
            new FileSystem().remove(tx, User.ROOT, Superblock.ROOT_ID, bytes(name));
        });
    }

    @Test
    void anIncrementHasOnlyWhatChanged() throws Exception {
        long large = fill("large", 100);
        fill("other", 10);
        Snapshot first = copy("first", null);
        source.write(large, 100_000, (byte) 1);
        source.change(tx -> FileData.punch(tx, tx.descriptor(large), 1 << 20, 2 << 20));

        List<Piece> pieces = Streams.pieces(source, Streams.header(source, Streams.snapshot(source, "second"), first));

        assertThat(pieces.stream().mapToLong(Piece::files).sum()).isEqualTo(1);
        assertThat(pieces.stream().mapToLong(Piece::dataBytes).sum()).isEqualTo(4096);
        assertThat(pieces.stream().flatMap(piece -> piece.items().stream()))
                .filteredOn(Item.Hole.class::isInstance)
                .containsExactly(new Item.Hole(large, 1 << 20, 1 << 20));
    }

    @Test
    void manyFilesAndALargeOneGoOnFromEveryCursor() throws Exception {
        for (int i = 0; i < 3500; i++) {
            source.create(i + "x".repeat(100));
        }
        fill("large", 80);
        List<String> expected = Streams.describe(source);
        Header header = Streams.header(source, Streams.snapshot(source, "s"), null);
        List<Piece> pieces = new ArrayList<>();
        for (Cursor next = Cursor.START;
                !next.isEnd();
                next = pieces.get(pieces.size() - 1).to()) {
            pieces.add(Streams.next(source, new BackupProducer(header, next)));
        }
        Streams.apply(target, header, pieces);

        assertThat(Streams.describe(target)).isEqualTo(expected);
        for (Section section : List.of(Section.FILES, Section.LINKS, Section.CONTENT)) {
            assertThat(pieces)
                    .filteredOn(piece -> piece.from().section() == section)
                    .hasSizeGreaterThan(1);
        }
    }

    @Test
    void aStreamOfMoreThanTheCacheLeavesItToTheClients() throws Exception {
        long used = fill("used", 8);
        fill("large", 384);
        Header header = Streams.header(source, Streams.snapshot(source, "s"), null);
        source.checkpoint();
        source.cutPower();
        source.read(used, 0, 32 << 10);

        assertThat(Streams.pieces(source, header)).hasSizeGreaterThan(12);

        source.maxAttempts = 1;
        assertThat(source.read(used, 0, 32 << 10)).hasSize(32 << 10);
    }

    @Test
    void lentDataIsEncodedAsCopiedDataIs() throws Exception {
        fill("large", 40);
        source.write(source.create("small"), 0, new byte[100]);
        Header header = Streams.header(source, Streams.snapshot(source, "s"), null);
        List<ByteBuf> loans = new ArrayList<>();
        BackupProducer lending = new BackupProducer(header, Cursor.START, loans::add);

        for (Piece copied : Streams.pieces(source, header)) {
            Piece lent = Streams.nextAsMade(source, lending);
            ByteBuffer joined = ByteBuffer.allocate(copied.encode().length);
            lent.encodeInParts().forEach(joined::put);
            assertThat(joined.array()).isEqualTo(copied.encode()).isEqualTo(lent.encode());
            assertThat(Piece.outlineOf(joined.array()))
                    .isEqualTo(new Piece.Outline(copied.to(), copied.files(), copied.dataBytes()));
        }
        assertThat(loans).hasSize(40).allMatch(ByteBuf::release);
    }

    @Test
    void theCopyGivesNoIdThatTheSourceHasGiven() throws Exception {
        long removed = source.create("removed");
        source.remove("removed");
        copy("s", null);

        assertThat(target.create("new")).isGreaterThan(removed);
    }

    @Test
    void aDeletedSnapshotEndsItsStreamEvenIfItsNameIsUsedAgain() throws Exception {
        Snapshot snapshot = Streams.snapshot(source, "s");
        BackupProducer producer = new BackupProducer(Streams.header(source, snapshot, null), Cursor.START);
        Streams.next(source, producer);
        delete(snapshot);
        source.change(tx -> Snapshots.create(tx, "s", Snapshot.Origin.OPERATOR, "", new UUID(9, 9)));

        assertThatThrownBy(() -> Streams.next(source, producer))
                .isInstanceOf(BadStream.class)
                .hasMessage("snapshot 's' has been deleted");
    }

    /** A break loses the producer, and may come in the middle of a piece, which may then be cut differently. */
    private Applied copyUntilABreak(Header header, Applied before, SplittableRandom random) throws Exception {
        if (random.nextInt(4) == 0) {
            source.checkpoint();
            source.cutPower();
            target.checkpoint();
            target.cutPower();
        }
        Piece piece = Streams.next(source, new BackupProducer(header, before.cursor()));
        Applied applied = before;
        Piece other = new Piece(piece.from(), new Cursor(piece.from().section(), new byte[1]), piece.items());
        for (int steps = random.nextInt(-10, 20); steps > 0; steps--) {
            Applied further = Streams.applyOnce(target, applied, other);
            target.reapAll();
            // Even a piece that has been applied to its end must do no harm when it comes again.
            applied = further.covers(other) ? rewound(further, piece.from()) : further;
        }
        while (!applied.covers(piece)) {
            applied = Streams.applyOnce(target, applied, piece);
            target.reapAll();
        }
        return applied;
    }

    private static Applied rewound(Applied state, Cursor cursor) {
        return new Applied(
                cursor, 0, 0, 0, state.namelessFiles(), state.idEnd(), state.lastDirectory(), state.lastCookie());
    }

    private Snapshot copy(String name, Snapshot base) throws Exception {
        Snapshot snapshot = Streams.snapshot(source, name);
        Header header = Streams.header(source, snapshot, base);
        Streams.apply(target, header, Streams.pieces(source, header));
        return snapshot;
    }

    private void delete(Snapshot snapshot) throws Exception {
        source.change(tx -> Snapshots.delete(tx, snapshot));
        Streams.settle(source);
    }

    private long fill(String name, int blocks) throws Exception {
        long file = source.create(name);
        byte[] block = new byte[32 << 10];
        for (int i = 0; i < blocks; i++) {
            source.random.nextBytes(block);
            source.write(file, (long) i * block.length, block);
        }
        return file;
    }

    private void setQuota(QuotaId id, long files) throws Exception {
        source.change(tx -> Quotas.set(tx, id, new Usage(Usage.NO_LIMIT, files)));
    }

    private void assertSameQuotas(int count) throws Exception {
        Streams.settle(source);
        assertThat(Quotas.list(target.store)).hasSize(count).isEqualTo(Quotas.list(source.store));
        assertThat(target.faults()).isEmpty();
    }

    /** Quotas travel as they are when the stream is made. */
    private static List<String> withoutQuotas(List<String> lines) {
        return lines.stream().filter(line -> !line.contains("Usage[")).toList();
    }

    private static byte[] bytes(String text) {
        return text.getBytes(UTF_8);
    }
}
