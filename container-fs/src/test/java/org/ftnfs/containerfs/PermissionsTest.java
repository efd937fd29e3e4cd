package org.ftnfs.containerfs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.ftnfs.containerfs.NewAttributes.NONE;
import static org.ftnfs.containerfs.Superblock.ROOT_ID;

import org.ftnfs.containerfs.Descriptor.Kind;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Covers modes, ownership, the set-id bits and the sticky bit. */
class PermissionsTest extends FileSystemFixture {
    @ParameterizedTest
    @CsvSource({
        // caller, mode, rights by the mode, then whether it may read, write and lock
        "OWNER,  000, ---, true,  true,  true",
        "OWNER,  077, ---, true,  true,  true",
        "MEMBER, 640, r--, true,  false, true",
        "MEMBER, 620, -w-, false, true,  true",
        "MEMBER, 707, ---, false, false, false",
        "OTHER,  771, --x, true,  false, true",
        "OTHER,  770, ---, false, false, false",
        "ROOT,   000, rw-, true,  true,  true",
        "ROOT,   010, rwx, true,  true,  true"
    })
    void aFilesModeDecidesWhoReadsAndWrites(
            Who who, String mode, String rights, boolean reads, boolean writes, boolean locks) throws Exception {
        long file = file("f", octal(mode));
        assertThat(rightsOf(who, file, false)).isEqualTo(rights);
        assertThat(outcome(tx -> fs.read(tx, who.user, file, 0, 1).bytes().release()))
                .isEqualTo(allowed(reads));
        assertThat(outcome(tx -> write(tx, who, file))).isEqualTo(allowed(writes));
        assertThat(outcome(tx -> fs.setAttributes(tx, who.user, file, NONE.withSize(1))))
                .isEqualTo(allowed(writes));
        assertThat(outcome(tx -> fs.checkOpenable(tx, who.user, file))).isEqualTo(allowed(locks));
    }

    @ParameterizedTest
    @CsvSource({
        // caller, mode, rights by the mode, then whether it may look up, list and edit
        "OTHER, 777, rwx, true,  true,  true",
        "OTHER, 776, r--, false, true,  false",
        "OTHER, 775, r-x, true,  true,  false",
        "OTHER, 773, -wx, true,  false, true",
        "OWNER, 077, ---, false, false, false",
        "ROOT,  000, rwx, true,  true,  true"
    })
    void aDirectorysModeDecidesWhoSearchesListsAndEdits(
            Who who, String mode, String rights, boolean searches, boolean lists, boolean edits) throws Exception {
        long dir = directory("d", octal(mode));
        long file = make(dir, "f", NewFile.REGULAR, 0);
        User user = who.user;
        assertThat(rightsOf(who, dir, false)).isEqualTo(rights);
        assertThat(outcome(tx -> fs.lookup(tx, user, dir, name("f"), ROOT_ID))).isEqualTo(allowed(searches));
        assertThat(outcome(tx -> {
                    var entries = fs.list(tx, user, dir, 0, 9, ROOT_ID).entries();
                    assertThat(fs.lookupListed(tx, user, dir, entries) != null).isEqualTo(searches);
                }))
                .isEqualTo(allowed(lists));
        assertThat(outcome(tx -> fs.createOrOpen(tx, user, dir, name("g"), NONE)))
                .isEqualTo(allowed(edits));
        assertThat(outcome(tx -> fs.link(tx, user, file, dir, name("h")))).isEqualTo(allowed(edits));
        assertThat(outcome(tx -> fs.rename(tx, user, dir, name("h"), dir, name("i"))))
                .isEqualTo(allowed(edits));
        assertThat(outcome(tx -> fs.remove(tx, user, dir, name("f")))).isEqualTo(allowed(edits));
    }

    @Test
    void onlyDevicesAndPipesAreWritableInAReadOnlyExport() throws Exception {
        assertThat(rightsOf(Who.OWNER, file("f", 0600), true)).isEqualTo("r--");
        assertThat(rightsOf(Who.OWNER, make(ROOT_ID, "p", NewFile.special(Kind.FIFO, 0), 0600), true))
                .isEqualTo("rw-");
    }

    @ParameterizedTest
    @CsvSource({
        "OWNER,               644,  6755, 6755",
        "OWNER_OUTSIDE_GROUP, 644,  6755, 4755",
        "ROOT,                644,  6755, 6755",
        "MEMBER,              666,  600,  NOT_PERMITTED",
        "OTHER,               6777, 777,  777",
        "OTHER,               6777, 6777, NOT_PERMITTED",
        "OTHER,               6777, 776,  NOT_PERMITTED",
        "OTHER,               6775, 775,  NOT_PERMITTED"
    })
    void onlyTheOwnerSetsAModeButAWriterMayDropPrivileges(Who who, String old, String wanted, String expected)
            throws Exception {
        long file = file("f", octal(old));
        assertThat(modeAfter(file, tx -> fs.setAttributes(tx, who.user, file, NONE.withMode(octal(wanted)))))
                .isEqualTo(expected);
    }

    @ParameterizedTest
    @CsvSource({
        "ROOT,                6755, 55, 56,  755",
        "ROOT,                6745, 55, -1,  2745",
        "OWNER,               6755, -1, 101, 755",
        "OWNER,               6745, 10, 100, 2745",
        "OWNER_OUTSIDE_GROUP, 6745, -1, 200, 745",
        "OWNER,               6755, 11, -1,  NOT_PERMITTED",
        "OWNER,               6755, -1, 200, NOT_PERMITTED",
        "MEMBER,              6777, -1, 100, NOT_PERMITTED",
        "OTHER,               6755, -1, -1,  6755"
    })
    void aChangeOfOwnerIsRestrictedAndClearsSetIdBits(Who who, String mode, int uid, int gid, String expected)
            throws Exception {
        long file = file("f", octal(mode));
        assertThat(modeAfter(file, tx -> fs.setAttributes(tx, who.user, file, NONE.withOwner(uid, gid))))
                .isEqualTo(expected);
        boolean refused = expected.equals("NOT_PERMITTED");
        assertThat(stat(file).uid()).isEqualTo(refused || uid == -1 ? UID : uid);
        assertThat(stat(file).gid()).isEqualTo(refused || gid == -1 ? GID : gid);
    }

    @Test
    void aDirectoryKeepsItsSetIdBitsWhenItsOwnerChanges() throws Exception {
        long dir = directory("d", 06755);
        assertThat(modeAfter(dir, tx -> fs.setAttributes(tx, User.ROOT, dir, NONE.withOwner(1, 1))))
                .isEqualTo("6755");
    }

    @ParameterizedTest
    @CsvSource({"ROOT, 6777, 6777", "OWNER, 6777, 777", "MEMBER, 6767, 2767", "OTHER, 6767, 767"})
    void aChangeOfContentClearsSetIdBits(Who who, String mode, String expected) throws Exception {
        long written = file("written", octal(mode));
        long resized = file("resized", octal(mode));
        assertThat(modeAfter(written, tx -> write(tx, who, written))).isEqualTo(expected);
        assertThat(modeAfter(resized, tx -> fs.setAttributes(tx, who.user, resized, NONE.withSize(9))))
                .isEqualTo(expected);
    }

    @ParameterizedTest
    @CsvSource({
        // caller, the parent's mode, kind, then the new file's mode, owner and group after asking for 6755, 7 and 8
        "OTHER,  777,  REGULAR,   6755, 12, 200",
        "OTHER,  2777, REGULAR,   4755, 12, 100",
        "MEMBER, 2777, REGULAR,   6755, 11, 100",
        "OTHER,  777,  DIRECTORY, 755,  12, 200",
        "OTHER,  2777, DIRECTORY, 2755, 12, 100",
        "OTHER,  777,  SYMLINK,   777,  12, 200",
        "ROOT,   2777, REGULAR,   6755, 7,  8"
    })
    void aNewFileTakesItsGroupFromASetGidDirectory(Who who, String parent, Kind kind, String mode, int uid, int gid)
            throws Exception {
        long dir = directory("d", octal(parent));
        NewFile what = new NewFile(kind, kind == Kind.SYMLINK ? name("target") : null, 0);
        NewAttributes wanted = NONE.withMode(06755).withOwner(7, 8);
        Descriptor made = volume.run(tx -> fs.create(tx, who.user, dir, name("new"), what, wanted))
                .file();
        assertThat(made)
                .extracting(Descriptor::mode, Descriptor::uid, Descriptor::gid)
                .containsExactly(octal(mode), uid, gid);
    }

    @ParameterizedTest
    @CsvSource({"ROOT, BLOCK, OK", "OWNER, BLOCK, NOT_PERMITTED", "OWNER, CHARACTER, NOT_PERMITTED", "OWNER, FIFO, OK"})
    void onlyRootMakesDevices(Who who, Kind kind, String expected) throws Exception {
        assertThat(outcome(tx -> fs.create(tx, who.user, ROOT_ID, name("new"), NewFile.special(kind, 1), NONE)))
                .isEqualTo(expected);
    }

    @ParameterizedTest
    @CsvSource({"1777, OWNER, OK", "1777, MEMBER, OK", "1777, ROOT, OK", "1777, OTHER, NOT_PERMITTED", "777, OTHER, OK"
    })
    void inAStickyDirectoryOnlyOwnersTakeNamesAway(String mode, Who who, String expected) throws Exception {
        long dir = directory("d", octal(mode));
        for (String name : new String[] {"removed", "moved", "replaced"}) {
            volume.change(tx -> fs.createOrOpen(tx, Who.MEMBER.user, dir, name(name), NONE.withMode(0777)));
        }
        volume.change(tx -> fs.createOrOpen(tx, who.user, dir, name("own"), NONE));
        assertThat(outcome(tx -> fs.remove(tx, who.user, dir, name("removed")))).isEqualTo(expected);
        assertThat(outcome(tx -> fs.rename(tx, who.user, dir, name("moved"), dir, name("new"))))
                .isEqualTo(expected);
        assertThat(outcome(tx -> fs.rename(tx, who.user, dir, name("own"), dir, name("replaced"))))
                .isEqualTo(expected);
    }

    @Test
    void aDirectoryMovesToAnotherParentOnlyIfItIsWritable() throws Exception {
        long from = directory("from", 0777);
        long to = directory("to", 0777);
        make(from, "a", NewFile.DIRECTORY, 0755);
        User user = Who.OTHER.user;
        assertThat(outcome(tx -> fs.rename(tx, user, from, name("a"), to, name("a"))))
                .isEqualTo("ACCESS_DENIED");
        assertThat(outcome(tx -> fs.rename(tx, user, from, name("a"), from, name("b"))))
                .isEqualTo("OK");
    }

    private static String allowed(boolean isAllowed) {
        return isAllowed ? "OK" : "ACCESS_DENIED";
    }

    private String rightsOf(Who who, long file, boolean readOnly) throws Exception {
        FileSystem.Rights rights = volume.run(tx -> fs.rights(tx, who.user, file, readOnly));
        return (rights.read() ? "r" : "-") + (rights.write() ? "w" : "-") + (rights.execute() ? "x" : "-");
    }
}
