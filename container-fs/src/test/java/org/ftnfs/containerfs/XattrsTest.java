package org.ftnfs.containerfs;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.ftnfs.containerfs.Superblock.ROOT_ID;

import java.util.ArrayList;
import java.util.List;
import org.ftnfs.containerfs.Xattrs.Expected;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.image.FillWalk;
import org.ftnfs.diskdriver.Page;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class XattrsTest extends FileSystemFixture {
    @Test
    void theyOutliveAPowerCutAndGoWithTheirFile() throws Exception {
        long file = file("f", 0644);
        Descriptor before = stat(file);
        set(file, "b", name("second"), Expected.ABSENT);
        set(file, "a", new byte[0], Expected.EITHER);
        assertThat(stat(file).ctime()).isGreaterThan(before.ctime());
        assertThat(stat(file).mtime()).isEqualTo(before.mtime());
        volume.checkpoint();
        volume.cutPower();
        assertThat(names(file)).containsExactly("a", "b");
        assertThat(get(file, "a")).isEmpty();
        assertThat(get(file, "b")).isEqualTo(name("second"));
        assertThat(volume.faults()).isEmpty();

        volume.change(tx -> fs.remove(tx, User.ROOT, ROOT_ID, name("f")));
        volume.checkpoint();
        assertThat(volume.<byte[]>run(tx -> tx.get(Xattrs.keyOf(file)))).isNull();
        assertThat(volume.<Long>run(tx -> tx.counters().textBytes)).isZero();
    }

    @Test
    void aChangeFindsTheStateThatItExpectsOrFails() throws Exception {
        long file = file("f", 0644);
        assertThat(set(file, "a", name("1"), Expected.PRESENT)).isEqualTo("NO_SUCH_NAME");
        assertThat(set(file, "a", name("1"), Expected.ABSENT)).isEqualTo("OK");
        assertThat(set(file, "a", name("2"), Expected.ABSENT)).isEqualTo("NAME_EXISTS");
        assertThat(set(file, "a", name("3"), Expected.PRESENT)).isEqualTo("OK");
        assertThat(get(file, "a")).isEqualTo(name("3"));
        assertThat(set(file, "a", null, Expected.PRESENT)).isEqualTo("OK");
        assertThat(set(file, "a", null, Expected.PRESENT)).isEqualTo("NO_SUCH_NAME");
        assertThat(Xattrs.bytesOf(stat(file))).isZero();
    }

    @Test
    void namesAndTheSumHaveLimits() throws Exception {
        long file = file("f", 0644);
        assertThat(set(file, "", name("1"), Expected.EITHER)).isEqualTo("INVALID_ARGUMENT");
        assertThat(set(file, "a\0b", name("1"), Expected.EITHER)).isEqualTo("INVALID_ARGUMENT");
        assertThat(set(file, "n".repeat(251), name("1"), Expected.EITHER)).isEqualTo("NAME_TOO_LONG");
        byte[] largest = new byte[Xattrs.MAX_BYTES - Xattrs.HEADER_BYTES - 250];
        assertThat(set(file, "n".repeat(250), largest, Expected.EITHER)).isEqualTo("OK");
        assertThat(set(file, "a", new byte[0], Expected.EITHER)).isEqualTo("TOO_LARGE");
        volume.checkpoint();
        volume.cutPower();
        assertThat(get(file, "n".repeat(250))).isEqualTo(largest);
    }

    @ParameterizedTest
    @CsvSource({
        "file,      644,  OWNER,  OK,            OK",
        "file,      444,  OWNER,  ACCESS_DENIED, OK",
        "file,      620,  MEMBER, OK,            ACCESS_DENIED",
        "file,      640,  OTHER,  ACCESS_DENIED, ACCESS_DENIED",
        "file,      000,  ROOT,   OK,            OK",
        "directory, 777,  OTHER,  OK,            OK",
        "directory, 1777, OTHER,  NOT_PERMITTED, OK",
        "directory, 1777, OWNER,  OK,            OK"
    })
    void theModeDecidesWhoWritesAndReads(String kind, String mode, Who who, String write, String read)
            throws Exception {
        long file = kind.equals("file") ? file("f", octal(mode)) : directory("d", octal(mode));
        set(file, "a", name("1"), Expected.EITHER);
        assertThat(outcome(tx -> fs.setXattr(tx, who.user, file, name("a"), name("2"), Expected.EITHER)))
                .isEqualTo(write);
        assertThat(outcome(tx -> Xattrs.get(tx, who.user, tx.descriptor(file), name("a"))))
                .isEqualTo(read);
    }

    @Test
    void aSymbolicLinkAndAVolumeWithoutTheFeatureHaveNone() throws Exception {
        long link = make(ROOT_ID, "l", NewFile.symlink(name("x")), 0777);
        assertThat(set(link, "a", name("1"), Expected.EITHER)).isEqualTo("NOT_PERMITTED");
        volume = TestVolume.formatted(Feature.ALL & ~Feature.XATTRS.mask());
        assertThat(set(file("f", 0644), "a", name("1"), Expected.EITHER)).isEqualTo("NOT_PERMITTED");
    }

    @Test
    void theAuditFindsALostRowAndALeakedOne() throws Exception {
        long file = file("f", 0644);
        set(file, "a", name("1"), Expected.EITHER);
        volume.change(tx -> {
            tx.put(Xattrs.keyOf(ROOT_ID), tx.get(Xattrs.keyOf(file)));
            tx.delete(Xattrs.keyOf(file));
        });
        volume.checkpoint();
        assertThat(volume.faults())
                .containsExactlyInAnyOrder(
                        "the extended attributes of file " + file + " are damaged",
                        "the extended attributes of file " + ROOT_ID + " are leaked");
    }

    @Test
    void aFillSendsLargeRowsInPartsOfBoundedSize() throws Exception {
        volume.store.reintegration().keepVectorsAfter(0);
        int files = 8;
        for (int i = 0; i < files; i++) {
            set(file("f" + i, 0644), "a", new byte[60_000], Expected.EITHER);
        }
        volume.checkpoint();
        int partPages = 32;
        long through = volume.store.checkpointedSequence();
        for (FillWalk walk : List.of(
                FillWalk.ofEverything(partPages), FillWalk.ofChanges(partPages, 0, through, List.of(), false))) {
            List<Key> sent = new ArrayList<>();
            for (FillWalk.Part part = walk.next(volume.disk);
                    part.state() == FillWalk.State.MORE;
                    part = walk.next(volume.disk)) {
                assertThat(part.values().values().stream()
                                .mapToInt(value -> value.length)
                                .sum())
                        .isLessThan(partPages * Page.BYTES + Xattrs.MAX_BYTES);
                sent.addAll(part.values().keySet());
            }
            assertThat(sent)
                    .filteredOn(key -> key.type() == Key.Type.XATTRS)
                    .hasSize(files)
                    .doesNotHaveDuplicates();
        }
    }

    private String set(long file, String name, byte[] value, Expected expected) throws Exception {
        return outcome(tx -> fs.setXattr(tx, User.ROOT, file, name(name), value, expected));
    }

    private byte[] get(long file, String name) throws Exception {
        return volume.run(tx -> Xattrs.get(tx, User.ROOT, tx.descriptor(file), name(name)));
    }

    private List<String> names(long file) throws Exception {
        return volume.run(tx -> Xattrs.names(tx, tx.descriptor(file))).stream()
                .map(name -> new String(name, UTF_8))
                .toList();
    }
}
