package org.ftnfs.containerfs;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.ftnfs.containerfs.Superblock.ROOT_ID;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.ftnfs.containerfs.Descriptor.Kind;
import org.ftnfs.containerfs.Transaction.ChangedFile;
import org.ftnfs.containerfs.Transaction.Savepoint;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.diskdriver.Page;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;

class TransactionTest {
    private static final long FILE = FileIds.FIRST;
    private static final byte[] ONE = {1};
    private static final byte[] TWO = {2};

    private TestVolume volume;

    @BeforeEach
    void createFile() throws Exception {
        volume = TestVolume.formatted(Feature.ALL);
        volume.create("file");
        volume.write(FILE, 0, new byte[2 * Page.BYTES]);
    }

    @ParameterizedTest
    @EnumSource(names = {"SYMLINK", "LOCK"})
    void aRowIsReadAsItWasLastWritten(Key.Type type) throws Exception {
        Key key = Key.of(type, 99);
        volume.change(tx -> tx.put(key, ONE));
        volume.change(tx -> {
            assertThat(tx.get(key)).isEqualTo(ONE);
            tx.put(key, TWO);
            assertThat(tx.get(key)).isEqualTo(TWO);
            Savepoint savepoint = tx.savepoint();
            tx.delete(key);
            assertThat(tx.get(key)).isNull();
            tx.rollbackTo(savepoint);
            assertThat(tx.get(key)).isEqualTo(TWO);
        });
        assertThat(volume.<byte[]>run(tx -> tx.get(key))).isEqualTo(TWO);
    }

    /** The store has the rows 2, 4, 6 and 8. A negative change deletes a row, and a positive one puts it. */
    @ParameterizedTest
    @CsvSource({
        "5,           9, 2 4 5 6 8, true",
        "1 9,         9, 1 2 4 6 8 9, true",
        "9,           2, 2 4,       false",
        "1 3,         2, 1 2,       false",
        "-2 -4,       2, 6 8,       true",
        "-2 -4 -6 9,  1, 8,         false",
        "-2 -4 -6 -8, 1, '',        true",
        "3 -3 -4 4,   9, 2 4 6 8,   true"
    })
    void aScanMergesOwnRowsWithTheStores(String changes, int limit, String expected, boolean exhausted)
            throws Exception {
        volume.change(tx -> List.of(2, 4, 6, 8).forEach(row -> tx.put(ordered(row), ONE)));
        volume.change(tx -> {
            for (String change : changes.split(" ", -1)) {
                int row = Integer.parseInt(change);
                if (row < 0) {
                    tx.delete(ordered(-row));
                } else {
                    tx.put(ordered(row), TWO);
                }
            }
            var scan = tx.scan(ordered(0), ordered(100), limit);
            List<String> rows = scan.rows().stream()
                    .map(row -> Long.toString(row.getKey().suffixNumber()))
                    .toList();
            assertThat(String.join(" ", rows)).isEqualTo(expected);
            assertThat(scan.exhausted()).isEqualTo(exhausted);
        });
    }

    @Test
    void aFileHasOneDescriptorUntilItIsRemoved() throws Exception {
        volume.change(tx -> {
            assertThat(tx.descriptor(FILE)).isSameAs(tx.descriptor(FILE));
            remove(tx);
            assertThatThrownBy(() -> tx.descriptor(FILE)).hasMessage("NO_SUCH_FILE");
            assertThat(tx.get(Descriptor.keyOf(FILE))).isNull();
        });
    }

    @Test
    void aDescriptorThatWouldOverwriteAnotherCannotBeSaved() throws Exception {
        Descriptor earlier = volume.run(tx -> tx.descriptor(FILE));
        volume.change(tx -> {
            Descriptor copy = tx.descriptor(FILE).snapshot();
            Savepoint savepoint = tx.savepoint();
            Descriptor undone = create(tx, "new", Kind.REGULAR);
            tx.rollbackTo(savepoint);
            for (Descriptor each : List.of(earlier, copy, undone)) {
                assertThatIllegalStateException().isThrownBy(() -> tx.touch(each));
            }
        });
    }

    static Stream<Named<TestVolume.Change>> changes() {
        return Stream.of(
                Named.of("a creation", tx -> create(tx, "new", Kind.DIRECTORY)),
                Named.of("a removal", TransactionTest::remove),
                Named.of("a write", tx -> write(tx, 3 * Page.BYTES, 7)),
                Named.of("an overwrite", tx -> write(tx, 1, 7)),
                Named.of("a cut", tx -> FileData.resize(tx, tx.descriptor(FILE), 10)),
                Named.of("a touch", tx -> tx.touch(tx.descriptor(FILE))),
                Named.of("an assignment", tx -> tx.descriptor(FILE).setMode(0123)));
    }

    @ParameterizedTest
    @MethodSource("changes")
    void whatWasUndoneDoesNotShowInTheEffects(TestVolume.Change undone) throws Exception {
        TestVolume.Change first = tx -> write(tx, 0, 1);
        TestVolume.Change last = tx -> {
            write(tx, 2, 2);
            create(tx, "kept", Kind.REGULAR);
        };
        assertThat(effectsOf(tx -> {
                    first.run(tx);
                    Savepoint savepoint = tx.savepoint();
                    undone.run(tx);
                    tx.rollbackTo(savepoint);
                    last.run(tx);
                }))
                .isEqualTo(effectsOf(tx -> {
                    first.run(tx);
                    last.run(tx);
                }));
        assertThat(effectsOf(tx -> {
                    undone.run(tx);
                    tx.discard();
                    assertThat(tx.hasEffects()).isFalse();
                    last.run(tx);
                }))
                .isEqualTo(effectsOf(last));
    }

    @Test
    void aRollbackToTheStartReleasesTheBuffer() {
        ByteBuf buffer = Unpooled.buffer();
        Transaction tx = new Transaction(volume.store, 1, bytes -> buffer);
        Savepoint start = tx.savepoint();
        tx.put(ordered(1), ONE);
        tx.rollbackTo(start);
        assertThat(buffer.refCnt()).isZero();
    }

    @Test
    void aRollbackEndsLaterSavepointsAndRunsTheirUndoActionsInReverse() throws Exception {
        List<Integer> undone = new ArrayList<>();
        volume.change(tx -> {
            tx.onRollback(() -> undone.add(1));
            Savepoint outer = tx.savepoint();
            tx.onRollback(() -> undone.add(2));
            Savepoint inner = tx.savepoint();
            tx.onRollback(() -> undone.add(3));
            tx.rollbackTo(outer);
            tx.savepoint();
            assertThatIllegalStateException().isThrownBy(() -> tx.rollbackTo(inner));
            tx.seal().release();
            tx.discard();
        });
        assertThat(undone).containsExactly(3, 2);
    }

    @Test
    void aReleasedSavepointEndsButItsChangesStay() throws Exception {
        volume.change(tx -> {
            Savepoint savepoint = tx.savepoint();
            write(tx, 0, 1);
            tx.release(savepoint);
            assertThatIllegalStateException().isThrownBy(() -> tx.rollbackTo(savepoint));
        });
        assertThat(volume.read(FILE, 0, 1)).isEqualTo(ONE);
    }

    @Test
    void aSnapshotHasEveryStoredField() {
        byte[] row = new byte[110];
        volume.random.nextBytes(row);
        row[0] = 'f';
        // The highest bits of the mode's field hold one flag.
        row[1] = 0x1f;
        assertThat(Descriptor.decode(FILE, row).snapshot().encode()).isEqualTo(row);
    }

    @Test
    void aDirectoryThatWasEmptiedOnlyInADiscardedRunKeepsItsNames() throws Exception {
        volume.checkpoint();
        volume.cutPower();
        volume.change(tx -> {
            remove(tx);
            assertThat(Directories.find(tx, tx.descriptor(ROOT_ID), name("file")))
                    .isNull();
            tx.discard();
        });
        volume.change(tx -> assertThat(Directories.find(tx, tx.descriptor(ROOT_ID), name("file")))
                .isNotNull());
    }

    @Test
    void aNewFileIsReadWithoutTheDisk() throws Exception {
        volume.change(tx -> {
            Descriptor directory = create(tx, "new", Kind.DIRECTORY);
            try {
                Descriptor file = Directories.create(tx, directory, name("inner"), Kind.REGULAR);
                FileData.write(tx, file, 5 * Page.BYTES, Unpooled.wrappedBuffer(ONE), 1);
                FileData.read(tx, file, 0, 6 * Page.BYTES).release();
                FileData.resize(tx, file, 2 * Page.BYTES);
                assertThat(Directories.list(tx, directory, 0, 9).entries()).hasSize(1);
            } catch (CacheMiss miss) {
                throw new AssertionError("the store was asked about a file that it cannot have", miss);
            }
        });
    }

    @Test
    void eachOperationMovesTheChangeTimeOnce() throws Exception {
        volume.change(tx -> {
            Descriptor file = tx.descriptor(FILE);
            long before = file.ctime();
            for (int operation = 1; operation <= 2; operation++) {
                tx.beginOperation();
                tx.touch(file);
                tx.touch(file);
                assertThat(file.ctime()).isEqualTo(before + operation);
            }
        });
    }

    @Test
    void aReplyNeverWaitsForAChangeThatWasRolledBack() throws Exception {
        volume.change(tx -> {
            Savepoint start = tx.savepoint();
            tx.touch(tx.descriptor(FILE));
            tx.descriptor(FILE);
            tx.rollbackTo(start);
            assertThat(tx.seenSequence()).isEqualTo(volume.store.position().sequence());
        });
    }

    @Test
    void listsItsChangedFilesAndRows() throws Exception {
        volume.change(tx -> {
            create(tx, "new", Kind.DIRECTORY);
            remove(tx);
            long growth = 0;
            for (ChangedFile file : tx.changedFiles()) {
                growth += (file.after() == null ? 0 : file.after().usedBytes())
                        - (file.before() == null ? 0 : file.before().usedBytes());
            }
            assertThat(growth).isEqualTo(-Page.BYTES);
            assertThat(tx.changedRows(Key.Type.NAME)).hasSize(2);
        });
    }

    /** Gives the sealed effects and the space that they need, and applies nothing. */
    private String effectsOf(TestVolume.Change change) throws Exception {
        return volume.run(tx -> {
            change.run(tx);
            tx.prepare();
            return tx.growthBytes() + " " + tx.onlyOverwrites() + " " + ByteBufUtil.hexDump(tx.seal());
        });
    }

    private static Key ordered(int row) {
        return Key.of(Key.Type.COOKIE, 99, row);
    }

    private static byte[] name(String name) {
        return name.getBytes(UTF_8);
    }

    private static Descriptor create(Transaction tx, String name, Kind kind) throws Exception {
        return Directories.create(tx, tx.descriptor(ROOT_ID), name(name), kind);
    }

    private static void remove(Transaction tx) throws Exception {
        Descriptor root = tx.descriptor(ROOT_ID);
        Directories.remove(tx, root, Directories.get(tx, root, name("file")), tx.descriptor(FILE));
    }

    private static void write(Transaction tx, long offset, int value) throws Exception {
        FileData.write(tx, tx.descriptor(FILE), offset, Unpooled.wrappedBuffer(new byte[] {(byte) value}), 1);
    }
}
