package org.ftnfs.system.semantics;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.protocol.nfs.Attributes;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.FileType;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs.NfsTime;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.ftnfs.protocol.nfs.SetTime;
import org.ftnfs.protocol.nfs.Stability;
import org.ftnfs.protocol.nfs.Wcc;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.system.harness.Parallel;
import org.junit.jupiter.api.Test;

class HandlesAndAttributesIT extends OnSharedPair {
    @Test
    void handlesFitOldClients() throws IOException {
        for (FileHandle handle : List.of(nfs.root(), dir, nfs.create(dir, "file"))) {
            assertThat(handle.bytes().length()).isBetween(4, 32);
            assertThat(handle.bytes().length() % 4).isZero();
        }
    }

    @Test
    void aHandleOutlivesRenamesOfTheFileAndItsAncestors() throws IOException {
        FileHandle parent = nfs.mkdir(dir, "parent");
        FileHandle file = fileWith("file", HELLO);
        nfs.rename(dir, "file", parent, "moved");
        nfs.rename(dir, "parent", nfs.mkdir(dir, "other"), "parent");
        assertThat(nfs.lookup(parent, "moved")).isEqualTo(file);
        assertThat(nfs.readAll(file)).isEqualTo(HELLO);
    }

    @Test
    void theHandleOfADeletedObjectStaysStale() throws IOException {
        FileHandle file = nfs.create(dir, "file");
        FileHandle directory = nfs.mkdir(dir, "directory");
        nfs.remove(dir, "file");
        nfs.rmdir(dir, "directory");
        assertThat(nfs.create(dir, "file")).isNotEqualTo(file);
        assertThat(statusOf(new NfsCall.GetAttr(file))).isEqualTo(NfsStatus.STALE);
        assertThat(statusOf(write(file, HELLO))).isEqualTo(NfsStatus.STALE);
        assertThat(statusOf(create(directory, Bytes.of("x")))).isEqualTo(NfsStatus.STALE);
    }

    @Test
    void aHandleCannotBeGuessedFromAnother() throws IOException {
        byte[] handle = nfs.create(dir, "first").bytes().toByteArray();
        nfs.create(dir, "second");
        assertThat(statusOf(new NfsCall.GetAttr(FileHandle.wrap(new byte[3])))).isEqualTo(NfsStatus.BADHANDLE);
        for (int bit = 0; bit < handle.length * Byte.SIZE; bit++) {
            byte[] altered = handle.clone();
            altered[bit / Byte.SIZE] ^= (byte) (1 << (bit % Byte.SIZE));
            assertThat(statusOf(new NfsCall.GetAttr(FileHandle.wrap(altered))))
                    .isIn(NfsStatus.BADHANDLE, NfsStatus.STALE);
        }
    }

    @Test
    void anObjectHasTheSameIdsHoweverItIsSeen() throws IOException {
        FileHandle file = nfs.create(dir, "file");
        Attributes expected = nfs.getAttr(file);
        assertThat(expected.fileId()).isNotZero().isNotEqualTo(nfs.getAttr(dir).fileId());
        assertThat(expected.fsid()).isEqualTo(nfs.getAttr(nfs.root()).fsid());
        assertThat(nfs.list(dir).get(0).fileId()).isEqualTo(expected.fileId());
        assertThat(nfs.call(new NfsCall.ReadDir(dir, 0, 0, 4096), NfsResult.ReadDir.class)
                        .entries())
                .anyMatch(entry -> nameOf(entry).equals("file") && entry.fileId() == expected.fileId());
        assertThat(List.of(
                        nfs.call(new NfsCall.Lookup(dir, Bytes.of("file")), NfsResult.Lookup.class)
                                .attributes(),
                        nfs.list(dir).get(0).attributes(),
                        nfs.write(file, 0, HELLO, Stability.FILE_SYNC).wcc().after()))
                .allMatch(seen -> seen.fileId() == expected.fileId() && seen.fsid() == expected.fsid());
    }

    @Test
    void linkCountsFollowTheNames() throws IOException {
        assertThat(nfs.getAttr(nfs.root()).nlink()).isPositive();
        FileHandle file = nfs.create(dir, "a");
        nfs.link(file, dir, "b");
        nfs.link(file, dir, "c");
        assertThat(nfs.getAttr(file).nlink()).isEqualTo(3);
        nfs.remove(dir, "a");
        nfs.create(dir, "other");
        nfs.rename(dir, "other", dir, "b");
        assertThat(nfs.getAttr(file).nlink()).isEqualTo(1);
        nfs.mkdir(dir, "child");
        assertThat(nfs.getAttr(dir).nlink()).isEqualTo(3);
    }

    @Test
    void parallelWritersSeeOneUnbrokenChainOfAttributes() throws Exception {
        FileHandle file = nfs.create(dir, "file");
        List<Wcc> changes = new CopyOnWriteArrayList<>();
        Parallel.run(4, writer -> {
            try (NfsClient client = shared.service().mount()) {
                for (int i = 0; i < 50; i++) {
                    long offset = (4L * i + writer) * HELLO.length;
                    Wcc wcc = client.write(file, offset, HELLO, Stability.FILE_SYNC)
                            .wcc();
                    assertThat(wcc.after().size()).isGreaterThanOrEqualTo(offset + HELLO.length);
                    changes.add(wcc);
                }
            }
        });
        changes.sort(Comparator.comparingLong(wcc -> wcc.after().ctime().toEpochNanos()));
        for (int i = 1; i < changes.size(); i++) {
            assertThat(changes.get(i).before())
                    .isEqualTo(Wcc.Before.of(changes.get(i - 1).after()));
        }
    }

    @Test
    void aDirectorysTimesRiseWithEachChangeAndNeverOtherwise() throws IOException {
        FileHandle file = nfs.create(dir, "file");
        for (NfsCall change : List.of(
                create(dir, Bytes.of("a")), rename(dir, "a", dir, "b"), new NfsCall.Remove(dir, Bytes.of("b")))) {
            Attributes before = nfs.getAttr(dir);
            assertThat(statusOf(change)).isEqualTo(NfsStatus.OK);
            Attributes after = nfs.getAttr(dir);
            assertThat(after.mtime().toEpochNanos())
                    .isGreaterThan(before.mtime().toEpochNanos());
            assertThat(after.ctime().toEpochNanos())
                    .isGreaterThan(before.ctime().toEpochNanos());
        }
        Wcc.Before settled = Wcc.Before.of(nfs.getAttr(dir));
        nfs.list(dir);
        nfs.write(file, 0, HELLO);
        assertThat(statusOf(create(dir, Bytes.of("file")))).isEqualTo(NfsStatus.EXIST);
        assertThat(Wcc.Before.of(nfs.getAttr(dir))).isEqualTo(settled);
    }

    @Test
    void clientTimesAreKeptToTheNanosecond() throws IOException {
        FileHandle file = nfs.create(dir, "file");
        NfsTime atime = new NfsTime(1, 999_999_999);
        NfsTime mtime = new NfsTime(4_000_000_000L, 1);
        nfs.setAttr(file, SetAttributes.NONE.withTimes(SetTime.to(atime), SetTime.to(mtime)));
        assertThat(nfs.getAttr(file).atime()).isEqualTo(atime);
        assertThat(nfs.getAttr(file).mtime()).isEqualTo(mtime);
        SetTime invalid = SetTime.to(new NfsTime(1, 2_000_000_000));
        nfs.call(setAttr(file, SetAttributes.NONE.withTimes(invalid, invalid)));
        assertThat(nfs.getAttr(file).mtime().isValid()).isTrue();
    }

    @Test
    void aGuardedSetAttrAppliesOnlyAtTheCurrentCtime() throws IOException {
        FileHandle file = nfs.create(dir, "file");
        NfsTime ctime = nfs.getAttr(file).ctime();
        assertThat(statusOf(new NfsCall.SetAttr(file, mode(0600), ctime))).isEqualTo(NfsStatus.OK);
        assertThat(statusOf(new NfsCall.SetAttr(file, mode(0400), ctime))).isEqualTo(NfsStatus.NOT_SYNC);
        assertThat(nfs.getAttr(file).mode()).isEqualTo(0600);
    }

    @Test
    void theFileSystemDescribesItself() throws IOException {
        NfsResult.FsStat space = nfs.fsStat();
        assertThat(space.availableBytes()).isPositive().isLessThanOrEqualTo(space.freeBytes());
        assertThat(space.freeBytes()).isLessThanOrEqualTo(space.totalBytes());
        NfsResult.FsInfo limits = nfs.fsInfo();
        assertThat(List.of(limits.readMax(), limits.writeMax())).containsOnly(1 << 20);
        assertThat(limits.readDirPreferred()).isGreaterThanOrEqualTo(8192);
        assertThat(nfs.call(new NfsCall.PathConf(dir), NfsResult.PathConf.class).nameMax())
                .isEqualTo(255);
    }

    @Test
    void specialFilesKeepTheirTypeAndDevice() throws IOException {
        for (FileType type : List.of(FileType.BLOCK, FileType.CHARACTER, FileType.SOCKET, FileType.FIFO)) {
            Attributes made =
                    nfs.getAttr(nfs.make(new NfsCall.MkNod(dir, Bytes.of(type.name()), type, mode(0640), 8, 300)));
            assertThat(made.type()).isEqualTo(type);
            assertThat(List.of(made.major(), made.minor()))
                    .isEqualTo(type.isDevice() ? List.of(8, 300) : List.of(0, 0));
        }
    }
}
