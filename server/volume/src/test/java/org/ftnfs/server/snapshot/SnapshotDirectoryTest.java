package org.ftnfs.server.snapshot;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.ftnfs.containerfs.Snapshot;
import org.ftnfs.containerfs.Snapshots;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.protocol.mount.MountResult;
import org.ftnfs.protocol.nfs.Attributes;
import org.ftnfs.protocol.nfs.DirectoryEntry;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs.NfsTime;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.ftnfs.protocol.nlm.LockCall;
import org.ftnfs.protocol.nlm.NlmLock;
import org.ftnfs.protocol.nlm.NlmProcedure;
import org.ftnfs.protocol.nlm.NlmResult;
import org.ftnfs.protocol.nlm.NlmStatus;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.server.access.LiveView;
import org.ftnfs.server.exports.Exports;
import org.ftnfs.server.exports.ExportsException;
import org.ftnfs.server.memory.MemoryPair;
import org.ftnfs.server.volume.Term;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What clients see below {@code .snapshot}. */
class SnapshotDirectoryTest {
    private static final Credentials ALICE = Credentials.sys(1000, 1000);

    private SnapshotFixture fs;
    private FileHandle home;
    private FileHandle notes;

    @BeforeEach
    void takeASnapshotAndChangeAFile() throws IOException {
        fs = new SnapshotFixture();
        home = fs.mkdir(fs.root, "home", 0755);
        notes = fs.write(home, "notes", "old");
        fs.change(new NfsCall.Link(notes, home, Bytes.of("link")));
        fs.mkdir(home, "sub", 0755);
        fs.snapshot("s");
        fs.write(home, "notes", "new");
    }

    @Test
    void everyDirectoryHasOneThatItsListingLeavesOut() {
        assertThat(fs.read(fs.at(home, ".snapshot/s/notes"))).isEqualTo("old");
        assertThat(fs.read(fs.at(fs.root, ".snapshot/s/home/notes"))).isEqualTo("old");
        assertThat(fs.read(notes)).isEqualTo("new");
        assertThat(fs.names(home)).containsExactly("notes", "link", "sub");
        assertThat(fs.lookupStatus(fs.at(home, ".snapshot/s"), ".snapshot")).isEqualTo(NfsStatus.NOENT);
        assertThat(fs.lookupStatus(fs.at(home, ".snapshot"), "t")).isEqualTo(NfsStatus.NOENT);
        assertThat(fs.lookupStatus(notes, ".snapshot")).isEqualTo(NfsStatus.NOTDIR);
    }

    @Test
    void eachSnapshotHasInodeNumbersOfItsOwnThatKeepHardLinks() {
        fs.snapshot("t");

        assertThat(Stream.of(
                                "sub",
                                ".",
                                ".snapshot",
                                ".snapshot/s",
                                ".snapshot/t",
                                ".snapshot/s/sub",
                                ".snapshot/t/sub")
                        .map(path -> fs.attributes(fs.at(home, path)).fileId()))
                .doesNotHaveDuplicates();
        Attributes first = fs.attributes(fs.at(home, ".snapshot/s/notes"));
        assertThat(fs.attributes(fs.at(home, ".snapshot/s/link"))).isEqualTo(first);
        assertThat(first.nlink()).isEqualTo(2);
        assertThat(first.fsid()).isEqualTo(fs.attributes(notes).fsid());
    }

    @ParameterizedTest
    @ValueSource(strings = {".snapshot", ".snapshot/s", ".snapshot/s/sub"})
    void listingsAgreeWithLookups(String path) {
        FileHandle directory = fs.at(home, path);
        List<DirectoryEntry> plus = fs.entries(directory);
        List<DirectoryEntry> plain = new ArrayList<>();
        for (boolean atEnd = false; !atEnd; ) {
            long cookie = plain.isEmpty() ? 0 : plain.get(plain.size() - 1).cookie();
            NfsResult.ReadDir page =
                    (NfsResult.ReadDir) fs.client.call(new NfsCall.ReadDir(directory, cookie, 0, 4096));
            plain.addAll(page.entries());
            atEnd = page.eof();
        }

        assertThat(plus).hasSizeGreaterThan(1).allSatisfy(entry -> {
            assertThat(entry.handle())
                    .isEqualTo(fs.at(directory, new String(entry.name().unwrap(), UTF_8)));
            assertThat(entry.fileId()).isEqualTo(fs.attributes(entry.handle()).fileId());
        });
        assertThat(plain)
                .map(DirectoryEntry::fileId)
                .isEqualTo(plus.stream().map(DirectoryEntry::fileId).toList());
    }

    @Test
    void dotDotGoesBackTheWayThatWasTaken() {
        assertThat(fs.at(home, ".snapshot/s/sub/../..")).isEqualTo(fs.at(home, ".snapshot"));
        assertThat(fs.at(home, ".snapshot/s/../..")).isEqualTo(home);
        assertThat(fs.at(fs.root, ".snapshot/s/home/..")).isEqualTo(fs.at(fs.root, ".snapshot/s"));
        assertThat(fs.at(fs.root, ".snapshot/s/home")).isNotEqualTo(fs.at(home, ".snapshot/s"));
    }

    @Test
    void nothingCanBeChanged() {
        FileHandle top = fs.at(home, ".snapshot/s");
        FileHandle old = fs.at(top, "notes");
        Bytes name = Bytes.of("notes");

        assertThat(List.of(
                        SnapshotFixture.writeCall(old, "x"),
                        new NfsCall.SetAttr(old, SetAttributes.NONE.withSize(0), null),
                        new NfsCall.Remove(top, name),
                        new NfsCall.Rename(top, name, home, Bytes.of("x")),
                        new NfsCall.Link(old, home, Bytes.of("x")),
                        new NfsCall.MkDir(fs.at(home, ".snapshot"), Bytes.of("x"), SetAttributes.NONE),
                        new NfsCall.RmDir(fs.at(home, ".snapshot"), Bytes.of("sub"))))
                .allSatisfy(call -> assertThat(fs.client.call(call).status()).isEqualTo(NfsStatus.ROFS));
        assertThat(List.of(
                        new NfsCall.Rename(home, name, top, Bytes.of("x")),
                        new NfsCall.Link(notes, top, Bytes.of("x"))))
                .allSatisfy(call -> assertThat(fs.client.call(call).status()).isEqualTo(NfsStatus.XDEV));
        assertThat(((NfsResult.Access) fs.client.call(new NfsCall.Access(old, 0x3f))).access())
                .isEqualTo(NfsCall.Access.READ);
        assertThat(fs.names(home)).containsExactly("notes", "link", "sub");
    }

    @ParameterizedTest
    @ValueSource(strings = {".snapshot", ".snapshot/s", ".snapshot/s/notes"})
    void callsAboutTheVolumeWorkOnAnyHandle(String path) {
        FileHandle file = fs.at(home, path);

        fs.change(new NfsCall.FsStat(file));
        fs.change(new NfsCall.FsInfo(file));
        fs.change(new NfsCall.PathConf(file));
        assertThat(fs.client.call(new NfsCall.Commit(file, 0, 0)).status())
                .isEqualTo(path.endsWith("notes") ? NfsStatus.OK : NfsStatus.ISDIR);
    }

    @Test
    void filesKeepThePermissionsThatTheyHad() {
        fs.change(new NfsCall.SetAttr(notes, SetAttributes.NONE.withMode(0600), null));
        fs.snapshot("private");
        fs.change(new NfsCall.SetAttr(notes, SetAttributes.NONE.withMode(0644), null));
        FileHandle snapshots = fs.at(home, ".snapshot");

        assertThat(asAlice(new NfsCall.Read(fs.at(snapshots, "s/notes"), 0, 9))).isEqualTo(NfsStatus.OK);
        assertThat(asAlice(new NfsCall.Read(fs.at(snapshots, "private/notes"), 0, 9)))
                .isEqualTo(NfsStatus.ACCES);
        fs.change(new NfsCall.SetAttr(home, SetAttributes.NONE.withMode(0700), null));
        assertThat(asAlice(new NfsCall.Lookup(home, Bytes.of(".snapshot")))).isEqualTo(NfsStatus.ACCES);
        assertThat(asAlice(new NfsCall.Lookup(snapshots, Bytes.of("s")))).isEqualTo(NfsStatus.ACCES);
        assertThat(asAlice(new NfsCall.ReadDir(snapshots, 0, 0, 4096))).isEqualTo(NfsStatus.ACCES);
    }

    @Test
    void aParentThatWasClosedKeepsOthersOutOfThatSnapshot() {
        FileHandle sub = fs.at(home, "sub");
        fs.write(sub, "secret", "text");
        fs.change(new NfsCall.SetAttr(home, SetAttributes.NONE.withMode(0700), null));
        fs.snapshot("closed");
        fs.change(new NfsCall.SetAttr(home, SetAttributes.NONE.withMode(0755), null));
        fs.snapshot("open");
        FileHandle closed = fs.at(sub, ".snapshot/closed");

        assertThat(asAlice(new NfsCall.Lookup(fs.at(sub, ".snapshot/open"), Bytes.of("secret"))))
                .isEqualTo(NfsStatus.OK);
        assertThat(asAlice(new NfsCall.Lookup(closed, Bytes.of("secret")))).isEqualTo(NfsStatus.ACCES);
        assertThat(asAlice(new NfsCall.ReadDir(closed, 0, 0, 4096))).isEqualTo(NfsStatus.ACCES);
        assertThat(((NfsResult.Access) fs.client.call(ALICE, new NfsCall.Access(closed, 0x3f))).access())
                .isZero();
        assertThat(fs.read(fs.at(closed, "secret"))).isEqualTo("text");
    }

    @Test
    void anExportShowsOnlyWhatWasWithinIt() throws ExportsException {
        FileHandle outside = fs.mkdir(fs.root, "outside", 0755);
        fs.snapshot("before-the-move");
        fs.change(new NfsCall.Rename(fs.root, Bytes.of("outside"), home, Bytes.of("inside")));
        fs.snapshot("after-the-move");
        assertThat(fs.names(fs.at(outside, ".snapshot"))).containsExactly("before-the-move", "after-the-move");
        FileHandle throughTheRoot = fs.at(fs.root, ".snapshot/s");
        fs.server.volume().setExports(Exports.parse("/home *(rw,no_root_squash)\n"));
        FileHandle export = fs.mounted("/home");

        assertThat(fs.names(fs.at(export, "inside/.snapshot"))).containsExactly("after-the-move");
        assertThat(fs.lookupStatus(fs.at(export, "inside/.snapshot"), "before-the-move"))
                .isEqualTo(NfsStatus.NOENT);
        assertThat(fs.at(export, ".snapshot/s/../../../..")).isEqualTo(export);
        assertThat(fs.lookupStatus(throughTheRoot, "home")).isEqualTo(NfsStatus.STALE);
        assertThat(fs.mount("/.snapshot/s/home")).isEqualTo(new MountResult.Failure(NfsStatus.ACCES));
        assertThat(fs.mounted("/home/.snapshot/s/../../..")).isEqualTo(export);
    }

    @Test
    void aListingGetsPastHundredsOfSnapshotsThatLackTheDirectory() {
        IntStream.range(0, 300).forEach(i -> fs.snapshot("earlier-" + i));
        FileHandle late = fs.mkdir(home, "late", 0755);
        assertThat(fs.names(fs.at(late, ".snapshot"))).isEmpty();
        fs.snapshot("later");

        assertThat(fs.names(fs.at(late, ".snapshot"))).containsExactly("later");
        assertThat(fs.names(fs.at(home, ".snapshot"))).hasSize(302).isEqualTo(fs.snapshots());
    }

    @Test
    void theMostSnapshotsEachKeepTheirOwnVersionAcrossASwitchover() throws IOException {
        MemoryPair pair = new MemoryPair();
        fs = new SnapshotFixture(pair.first());
        FileHandle file = fs.write(fs.root, "file", "");
        List<String> names =
                IntStream.range(0, 4096).mapToObj(Integer::toString).toList();
        for (String name : names) {
            fs.change(SnapshotFixture.writeCall(file, name));
            fs.snapshot(name);
        }
        assertThatThrownBy(() -> fs.snapshot("more")).hasMessageContaining("at most 4096 snapshots");
        fs = new SnapshotFixture(pair.switchOver());

        assertThat(fs.entries(fs.at(fs.root, ".snapshot")).stream()
                        .skip(2)
                        .map(entry -> fs.read(fs.at(entry.handle(), "file"))))
                .isEqualTo(names);
    }

    @Test
    void aDeletedSnapshotIsStaleEvenWhenItsNameReturns() {
        FileHandle snapshots = fs.at(home, ".snapshot");
        FileHandle old = fs.at(snapshots, "s/notes");
        NfsTime before = fs.attributes(snapshots).mtime();
        fs.write(home, "notes", "newer");
        assertThat(fs.attributes(snapshots).mtime()).isEqualTo(before);
        fs.ask(requests -> requests.delete("s"));
        fs.snapshot("s");

        assertThat(fs.client.call(new NfsCall.GetAttr(old)).status()).isEqualTo(NfsStatus.STALE);
        assertThat(fs.attributes(snapshots).mtime()).isNotEqualTo(before);
    }

    @Test
    void aDeletedSnapshotIsStaleEvenWhenItsIdComesRound() {
        Term term = fs.server.volume().term().orElseThrow();
        FileHandle old = fs.at(home, ".snapshot/s/notes");
        int id = Snapshots.list(term.store()).get(0).id();
        fs.snapshot("t");
        fs.ask(requests -> requests.delete("s"));
        // The counter is where a promotion leaves it 2,048 epochs later.
        byte[] next = ByteBuffer.allocate(Long.BYTES).putLong((1L << 32) + id).array();
        term.chores().run(tx -> tx.put(Key.of(Key.Type.SNAPSHOT, 3, 0), next));
        fs.snapshot("u");
        fs.snapshot("v");

        assertThat(Snapshots.list(term.store())).extracting(Snapshot::id).containsExactly(id + 1, id, id + 2);
        assertThat(fs.names(fs.at(home, ".snapshot"))).containsExactly("t", "u", "v");
        assertThat(fs.read(fs.at(home, ".snapshot/u/notes"))).isEqualTo("new");
        assertThat(fs.client.call(new NfsCall.GetAttr(old)).status()).isEqualTo(NfsStatus.STALE);
    }

    @Test
    void aSnapshotStaysReadableAfterTheDirectoryThatLedToItIsRemoved() throws IOException {
        FileHandle top = fs.at(home, "sub/.snapshot/s");
        fs.change(new NfsCall.RmDir(home, Bytes.of("sub")));
        fs.server.restart();

        assertThat(fs.entries(top)).hasSize(2);
        assertThat(fs.lookupStatus(top, "..")).isEqualTo(NfsStatus.STALE);
    }

    @Test
    void aRealEntryOfThatNameWins() {
        FileHandle real = fs.write(home, ".snapshot", "real");
        fs.snapshot("t");

        assertThat(fs.at(home, ".snapshot")).isEqualTo(real);
        assertThat(fs.read(fs.at(fs.root, ".snapshot/t/home/.snapshot"))).isEqualTo("real");
    }

    @Test
    void aDirectoryInASnapshotCanBeMounted() {
        assertThat(fs.mounted("/home/.snapshot/s/sub")).isEqualTo(fs.at(home, ".snapshot/s/sub"));
        assertThat(fs.mounted("/.snapshot")).isEqualTo(fs.at(fs.root, ".snapshot"));
        assertThat(fs.mount("/.snapshot/t")).isEqualTo(new MountResult.Failure(NfsStatus.NOENT));
        assertThat(fs.mount("/.snapshot/s/home/notes")).isEqualTo(new MountResult.Failure(NfsStatus.NOTDIR));
    }

    @Test
    void aFileInASnapshotTakesSharedLocksApartFromTheLiveOne() {
        FileHandle old = fs.at(home, ".snapshot/s/notes");

        assertThat(lock(NlmProcedure.LOCK, "writer", notes, true)).isEqualTo(NlmStatus.GRANTED);
        assertThat(lock(NlmProcedure.LOCK, "reader", old, false)).isEqualTo(NlmStatus.GRANTED);
        assertThat(lock(NlmProcedure.LOCK, "reader", old, true)).isEqualTo(NlmStatus.ROFS);
        lock(NlmProcedure.UNLOCK, "writer", old, true);
        assertThat(lock(NlmProcedure.LOCK, "reader", notes, false)).isEqualTo(NlmStatus.DENIED);
        lock(NlmProcedure.UNLOCK, "reader", old, false);
        assertThat(fs.server.volume().term().orElseThrow().locks().list().total())
                .isOne();
    }

    @Test
    void theOrdinaryHandlesCanShowOneSnapshotAfterAnother() {
        fs.snapshot("t");
        fs.write(home, "notes", "newest");
        long number = fs.attributes(notes).fileId();

        show("s");
        assertThat(fs.read(notes)).isEqualTo("old");
        assertThat(fs.attributes(notes).fileId()).isEqualTo(number);
        assertThat(fs.client.call(SnapshotFixture.writeCall(notes, "x")).status())
                .isEqualTo(NfsStatus.ROFS);
        show("t");
        assertThat(fs.read(fs.at(fs.mounted("/home"), "notes"))).isEqualTo("new");
        assertThat(fs.read(fs.at(home, ".snapshot/s/notes"))).isEqualTo("old");
        assertThatThrownBy(() -> fs.restore("s", "/")).hasMessageContaining("a mirror is read-only");
        fs.server.volume().setLiveView(tx -> LiveView.Shown.NOT_READY);
        assertThat(fs.lookupStatus(home, "notes")).isEqualTo(NfsStatus.JUKEBOX);
    }

    private void show(String name) {
        fs.server
                .volume()
                .setLiveView(tx -> LiveView.Shown.snapshot(
                        Objects.requireNonNull(Snapshots.find(tx, name)).id()));
    }

    private NfsStatus asAlice(NfsCall call) {
        return fs.client.call(ALICE, call).status();
    }

    private NlmStatus lock(NlmProcedure procedure, String host, FileHandle file, boolean exclusive) {
        NlmLock range = new NlmLock(Bytes.of(host), file, Bytes.EMPTY, 1, 0, 0);
        LockCall call = new LockCall(procedure, 4, Bytes.EMPTY, false, exclusive, range, false, 1);
        return NlmResult.decode(procedure, 4, fs.client.exchange(Credentials.ROOT, call))
                .status();
    }
}
