package org.ftnfs.system.semantics;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import org.ftnfs.protocol.nfs.Attributes;
import org.ftnfs.protocol.nfs.CreateMode;
import org.ftnfs.protocol.nfs.DirectoryEntry;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs.NfsTime;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.ftnfs.protocol.nfs.SetTime;
import org.ftnfs.protocol.xdr.Bytes;
import org.junit.jupiter.api.Test;

class NamesIT extends OnSharedPair {
    private NfsCall.Create exclusive(long verifier) {
        return new NfsCall.Create(dir, Bytes.of("file"), CreateMode.EXCLUSIVE, SetAttributes.NONE, verifier);
    }

    @Test
    void namesAndLinkTargetsAreBytes() throws IOException {
        Bytes latin1 = Bytes.wrap("caf\u00e9".getBytes(ISO_8859_1));
        List<Bytes> names = List.of(
                latin1,
                Bytes.wrap("caf\u00e8".getBytes(ISO_8859_1)),
                Bytes.of("caf\u00e9"),
                Bytes.of("cafe\u0301"),
                Bytes.of("x".repeat(255)));
        for (Bytes name : names) {
            assertThat(nfs.readLink(nfs.make(new NfsCall.Symlink(dir, name, mode(0777), latin1))))
                    .isEqualTo(latin1);
        }
        assertThat(nfs.list(dir)).extracting(DirectoryEntry::name).containsExactlyInAnyOrderElementsOf(names);
    }

    @Test
    void anImpossibleNameIsRefusedAndChangesNothing() throws IOException {
        FileHandle file = nfs.create(dir, "file");
        for (String text : List.of("a/b", "a\0b", "")) {
            Bytes name = Bytes.of(text);
            assertThat(statusOf(create(dir, name))).isNotEqualTo(NfsStatus.OK);
            assertThat(statusOf(new NfsCall.Link(file, dir, name))).isNotEqualTo(NfsStatus.OK);
            assertThat(statusOf(rename(dir, "file", dir, text))).isNotEqualTo(NfsStatus.OK);
        }
        assertThat(statusOf(create(dir, Bytes.of("x".repeat(256))))).isEqualTo(NfsStatus.NAMETOOLONG);
        assertThat(names(dir)).containsExactly("file");
    }

    @Test
    void dotNamesCanBeLookedUpButNotChanged() throws IOException {
        FileHandle child = nfs.mkdir(dir, "child");
        FileHandle file = nfs.create(dir, "file");
        assertThat(nfs.lookup(child, ".")).isEqualTo(child);
        assertThat(nfs.lookup(child, "..")).isEqualTo(dir);
        assertThat(nfs.lookup(nfs.root(), "..")).isEqualTo(nfs.root());
        for (String dots : List.of(".", "..")) {
            Bytes name = Bytes.of(dots);
            assertThat(statusOf(create(child, name))).isEqualTo(NfsStatus.EXIST);
            assertThat(statusOf(new NfsCall.MkDir(child, name, mode(0755)))).isEqualTo(NfsStatus.EXIST);
            assertThat(statusOf(new NfsCall.Link(file, child, name))).isEqualTo(NfsStatus.EXIST);
            assertThat(statusOf(new NfsCall.Remove(child, name))).isNotEqualTo(NfsStatus.OK);
            assertThat(statusOf(new NfsCall.RmDir(child, name))).isNotEqualTo(NfsStatus.OK);
            assertThat(statusOf(rename(child, dots, dir, "moved"))).isNotEqualTo(NfsStatus.OK);
            assertThat(statusOf(rename(dir, "file", child, dots))).isNotEqualTo(NfsStatus.OK);
        }
        assertThat(names(dir)).containsExactlyInAnyOrder("child", "file");
    }

    @Test
    void anExclusiveCreateRepeatsOnlyForItsOwnVerifier() throws IOException {
        FileHandle file = alice.make(exclusive(42));
        assertThat(alice.make(exclusive(42))).isEqualTo(file);
        assertThat(alice.call(exclusive(43)).status()).isEqualTo(NfsStatus.EXIST);
    }

    @Test
    void anExclusiveCreateRepeatsOnlyForItsUserAndWhileTheFileIsUnused() throws IOException {
        FileHandle file = alice.make(exclusive(42));
        assertThat(bob.call(exclusive(42)).status()).isEqualTo(NfsStatus.EXIST);
        alice.setAttr(file, mode(0644));
        assertThat(alice.call(exclusive(42)).status()).isEqualTo(NfsStatus.EXIST);

        assertThat(statusOf(new NfsCall.Remove(dir, Bytes.of("file")))).isEqualTo(NfsStatus.OK);
        alice.write(alice.make(exclusive(42)), 0, HELLO);
        assertThat(alice.call(exclusive(42)).status()).isEqualTo(NfsStatus.EXIST);
    }

    @Test
    void aTreeIsNotMovedToTheBottomOfAVeryDeepOneWhichCanStillBeListed() throws IOException {
        FileHandle parent = dir;
        FileHandle bottom = dir;
        for (int depth = 0; depth < 2100; depth++) {
            parent = bottom;
            bottom = nfs.mkdir(parent, "d");
        }
        nfs.mkdir(nfs.mkdir(dir, "tree"), "branch");

        assertThat(statusOf(rename(dir, "tree", bottom, "tree"))).isEqualTo(NfsStatus.NAMETOOLONG);
        assertThat(names(parent)).containsExactly("d");
        assertThat(statusOf(rename(parent, "d", dir, "up"))).isEqualTo(NfsStatus.OK);
    }

    @Test
    void anExclusiveCreateLeaksNoOddDatesAndTakesItsAttributesAfterwards() throws IOException {
        long beforeSeconds = nfs.getAttr(dir).mtime().seconds();
        FileHandle file = alice.make(exclusive(0x0000_0001_0000_0002L));
        assertThat(nfs.getAttr(file).mtime().seconds()).isGreaterThanOrEqualTo(beforeSeconds);
        NfsTime time = new NfsTime(1000, 5);
        Attributes after = alice.setAttr(file, mode(0640).withTimes(SetTime.to(time), SetTime.to(time)))
                .after();
        assertThat(after.mode()).isEqualTo(0640);
        assertThat(after.mtime()).isEqualTo(time);
    }

    @Test
    void creatingAnExistingFileFailsIfGuardedAndOtherwiseAppliesOnlyTheSize() throws IOException {
        FileHandle file = fileWith("file", HELLO);
        assertThat(statusOf(create(dir, Bytes.of("file")))).isEqualTo(NfsStatus.EXIST);
        SetAttributes emptied = mode(0600).withSize(0);
        assertThat(nfs.make(new NfsCall.Create(dir, Bytes.of("file"), CreateMode.UNCHECKED, emptied, 0)))
                .isEqualTo(file);
        assertThat(nfs.getAttr(file).size()).isZero();
        assertThat(nfs.getAttr(file).mode()).isEqualTo(0644);
    }

    @Test
    void renamingAFileOntoItselfChangesNothing() throws IOException {
        FileHandle file = nfs.create(dir, "a");
        nfs.link(file, dir, "b");
        nfs.rename(dir, "a", dir, "b");
        nfs.rename(dir, "a", dir, "a");
        assertThat(names(dir)).containsExactlyInAnyOrder("a", "b");
        assertThat(nfs.getAttr(file).nlink()).isEqualTo(2);
    }

    @Test
    void aReplacedFileLivesUntilItsLastNameGoes() throws IOException {
        FileHandle old = fileWith("a", HELLO);
        nfs.link(old, dir, "b");
        FileHandle replacement = nfs.create(dir, "new");
        nfs.rename(dir, "new", dir, "a");
        assertThat(nfs.lookup(dir, "a")).isEqualTo(replacement);
        assertThat(nfs.readAll(old)).isEqualTo(HELLO);
        nfs.rename(dir, "a", dir, "b");
        assertThat(statusOf(new NfsCall.GetAttr(old))).isEqualTo(NfsStatus.STALE);
    }

    @Test
    void impossibleMovesFailAndChangeNothing() throws IOException {
        FileHandle outer = nfs.mkdir(dir, "outer");
        FileHandle inner = nfs.mkdir(outer, "inner");
        nfs.mkdir(dir, "empty");
        nfs.create(dir, "file");
        assertThat(statusOf(rename(dir, "outer", inner, "loop"))).isEqualTo(NfsStatus.INVAL);
        assertThat(statusOf(rename(outer, "inner", dir, "outer"))).isEqualTo(NfsStatus.NOTEMPTY);
        assertThat(statusOf(rename(dir, "empty", dir, "outer"))).isIn(NfsStatus.EXIST, NfsStatus.NOTEMPTY);
        assertThat(statusOf(rename(dir, "file", dir, "empty"))).isIn(NfsStatus.EXIST, NfsStatus.ISDIR);
        assertThat(statusOf(rename(dir, "empty", dir, "file"))).isIn(NfsStatus.EXIST, NfsStatus.NOTDIR);
        assertThat(statusOf(new NfsCall.Link(outer, dir, Bytes.of("link")))).isEqualTo(NfsStatus.ISDIR);
        assertThat(names(dir)).containsExactlyInAnyOrder("outer", "empty", "file");
        assertThat(names(outer)).containsExactly("inner");
    }

    @Test
    void anOpenFileThatTheClientHidesKeepsWorking() throws IOException {
        FileHandle file = nfs.create(dir, "file");
        nfs.rename(dir, "file", dir, ".nfs000000000000000100000001");
        nfs.write(file, 0, HELLO);
        assertThat(nfs.readAll(file)).isEqualTo(HELLO);
        nfs.remove(dir, ".nfs000000000000000100000001");
        assertThat(names(dir)).isEmpty();
    }
}
