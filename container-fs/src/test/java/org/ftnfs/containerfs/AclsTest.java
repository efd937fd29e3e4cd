package org.ftnfs.containerfs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.ftnfs.containerfs.Superblock.ROOT_ID;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.ftnfs.containerfs.Acl.Kind;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class AclsTest extends SnapshotFixture {
    private static final String SHARED = "u::7 u:12:7 g::5 m::7 o::0";

    /** The caller is user 12 in the groups 200 and 201. The file belongs to user 10 and group 100. */
    @ParameterizedTest
    @CsvSource({
        "a named user has its entry,              u::0 u:12:6 g::0 m::7 o::1,           rw-",
        "the mask limits a named user,            u::7 u:12:7 g::7 m::4 o::7,           r--",
        "a named user has nothing of its groups,  u::7 u:12:0 g::7 g:200:7 m::7 o::7,   ---",
        "groups add up,                           u::7 g::1 g:200:4 g:201:2 m::7 o::1,  rw-",
        "the mask limits a group,                 u::7 g::7 g:201:7 m::1 o::6,          --x",
        "a member is not among the others,        u::7 g::7 g:201:0 m::7 o::7,          ---",
        "the mask does not limit the others,      u::7 u:-2:7 g::7 g:5:7 m::1 o::6,     rw-",
        "an empty mask leaves only the mode,      u::7 u:12:0 g::0 m::0 o::4,           r--"
    })
    void theFirstClassThatMatchesDecides(String rule, String acl, String expected) throws Exception {
        long file = file("f", 0);
        set(file, acl, "");

        assertThat(rights(new User(12, 200, List.of(201)), file)).as(rule).isEqualTo(expected);
    }

    @Test
    void theOwnerAndTheOwningGroupHaveTheirOwnEntries() throws Exception {
        long file = file("f", 0);
        set(file, "u::4 u:10:7 g::3 m::6 o::7", "");

        assertThat(rights(Who.OWNER.user, file)).isEqualTo("r--");
        assertThat(rights(Who.MEMBER.user, file)).isEqualTo("-w-");
    }

    @Test
    void oneEntryMustGiveBothRightsThatAChangeOfADirectoryNeeds() throws Exception {
        long directory = directory("d", 0);
        set(directory, "u::7 g::2 g:200:1 m::7 o::0", "");

        assertThat(outcome(tx ->
                        fs.create(tx, Who.MEMBER.user, directory, name("f"), NewFile.REGULAR, NewAttributes.NONE)))
                .isEqualTo("ACCESS_DENIED");
    }

    @Test
    void chmodMovesTheMaskAndAnAclMovesTheMode() throws Exception {
        long file = file("f", 02600);
        assertThat(modeAfter(file, tx -> fs.setAcls(tx, Who.OWNER.user, file, acl(SHARED), null)))
                .isEqualTo("2770");

        volume.change(tx -> fs.setAttributes(tx, Who.OWNER.user, file, NewAttributes.NONE.withMode(02641)));

        assertThat(aclsOf(file)).containsExactly(acl("u::6 u:12:7 g::5 m::4 o::1"), Acl.NONE);
        assertThat(outcome(tx -> write(tx, Who.OTHER, file))).isEqualTo("ACCESS_DENIED");
        assertThat(modeAfter(file, tx -> fs.setAcls(tx, Who.OWNER_OUTSIDE_GROUP.user, file, acl(SHARED), null)))
                .isEqualTo("770");
        assertThat(outcome(tx -> write(tx, Who.OTHER, file))).isEqualTo("OK");
    }

    @Test
    void aDefaultAclIsInheritedInPlaceOfTheUmask() throws Exception {
        long directory = directory("d", 0777);
        NewAttributes wanted = NewAttributes.NONE.withMode(0666).withUmask(077);
        assertThat(stat(create(directory, "before", NewFile.REGULAR, wanted)).mode())
                .isEqualTo(0600);
        set(directory, "", SHARED);

        assertThat(aclsOf(create(directory, "file", NewFile.REGULAR, wanted)))
                .containsExactly(acl("u::6 u:12:7 g::5 m::6 o::0"), Acl.NONE);
        assertThat(aclsOf(create(directory, "tree", NewFile.DIRECTORY, wanted.withMode(0751))))
                .containsExactly(acl("u::7 u:12:7 g::5 m::5 o::0"), acl(SHARED));
        assertThat(aclsOf(create(directory, "link", NewFile.symlink(name("x")), wanted)))
                .containsExactly(Acl.ofMode(0777), Acl.NONE);
        assertThat(aclsOf(create(directory, "own", NewFile.DIRECTORY, wanted.withAcls(Acl.ofMode(0700), Acl.NONE))))
                .containsExactly(Acl.ofMode(0700), Acl.NONE);
    }

    @ParameterizedTest
    @CsvSource({
        "u::7 g::7",
        "u::7 u::7 g::7 o::7",
        "u::7 u:1:7 g::7 o::7",
        "u::7 u:1:7 u:1:0 g::7 m::7 o::7",
        "u::7 u:-1:7 g::7 m::7 o::7",
        "u::8 g::7 o::7"
    })
    void anInvalidAclIsRefused(String text) {
        assertThatThrownBy(() -> acl(text)).hasMessage("INVALID_ARGUMENT");
    }

    @Test
    void theLargestAclServesAUserWithTheMostGroups() throws Exception {
        List<Acl.Entry> entries = new ArrayList<>(acl("u::7 g::0 m::7 o::0").entries());
        IntStream.range(4, Acl.MAX_ENTRIES).forEach(i -> entries.add(new Acl.Entry(Kind.GROUP, 65_531 + i, 5)));
        Acl largest = Acl.of(entries);
        long directory = directory("d", 0);
        volume.change(tx -> fs.setAcls(tx, User.ROOT, directory, largest, largest));

        assertThat(aclsOf(directory)).containsExactly(largest, largest);
        assertThat(rights(new User(12, 1, IntStream.range(0, 65_536).boxed().toList()), directory))
                .isEqualTo("r-x");
        entries.add(new Acl.Entry(Kind.USER, 1, 0));
        assertThatThrownBy(() -> Acl.of(entries)).hasMessage("TOO_LARGE");
    }

    @Test
    void onlyTheOwnerSetsAnAclAndOnlyWhereThereCanBeOne() throws Exception {
        long file = file("f", 0777);
        long link = make(ROOT_ID, "link", NewFile.symlink(name("f")), 0777);
        assertThat(outcome(tx -> fs.setAcls(tx, Who.MEMBER.user, file, acl(SHARED), null)))
                .isEqualTo("NOT_PERMITTED");
        assertThat(set(file, SHARED, SHARED)).isEqualTo("ACCESS_DENIED");
        assertThat(set(link, SHARED, "")).isEqualTo("NOT_SUPPORTED");

        volume = TestVolume.formatted(Feature.ALL & ~Feature.ACLS.mask());
        assertThat(set(ROOT_ID, SHARED, "")).isEqualTo("NOT_SUPPORTED");
    }

    /** The rows are taken away behind the descriptors' backs, so a check that reads one fails. */
    @Test
    void onlyAFileWithAnAccessAclCostsARead() throws Exception {
        long plain = file("plain", 0644);
        long inheriting = directory("d", 0755);
        long shared = file("shared", 0644);
        set(inheriting, "", SHARED);
        set(shared, SHARED, "");
        volume.change(tx -> List.of(inheriting, shared).forEach(id -> tx.delete(AclRow.keyOf(id))));

        assertThat(rights(Who.OTHER.user, plain)).isEqualTo("r--");
        assertThat(rights(Who.OTHER.user, inheriting)).isEqualTo("r-x");
        assertThat(rights(Who.OWNER.user, shared)).isEqualTo("rwx");
        assertThatThrownBy(() -> rights(Who.OTHER.user, shared)).hasMessageContaining("lost its ACL");
    }

    @Test
    void aSnapshotKeepsItsAclForReadsClonesAndRestores() throws Exception {
        long secret = file(ROOT_ID, "secret", "text");
        long target = file("target", 0);
        String closed = "u::7 u:12:0 g::4 m::4 o::4";
        set(secret, closed, "");
        set(target, SHARED, "");
        Snapshot snapshot = take("s");
        set(secret, SHARED, "");
        User user = Who.OTHER.user;

        assertThat(outcome(tx -> fs.read(tx.asOf(snapshot), user, secret, 0, 0)))
                .isEqualTo("ACCESS_DENIED");
        assertThat(outcome(tx -> {
                    Transaction view = tx.asOf(snapshot);
                    SparseFiles.clone(tx, user, view, view.descriptor(secret), 0, user, target, 0, 0);
                }))
                .isEqualTo("ACCESS_DENIED");
        restore(snapshot, "/secret");
        assertThat(aclsOf(secret)).containsExactly(acl(closed), Acl.NONE);
        volume.change(tx -> SparseFiles.clone(tx, User.ROOT, tx, tx.descriptor(secret), 0, user, target, 0, 0));
        assertThat(aclsOf(target)).containsExactly(acl(SHARED), Acl.NONE);
    }

    @Test
    void theRowGoesWithItsFileAndFsckFindsOneThatIsDamagedOrLeaked() throws Exception {
        long gone = file("gone", 0);
        long damaged = file("damaged", 0);
        set(gone, SHARED, "");
        set(damaged, SHARED, "");
        remove(ROOT_ID, "gone");
        volume.checkpoint();
        assertThat(volume.faults()).isEmpty();

        volume.change(tx -> {
            tx.put(AclRow.keyOf(gone), new byte[6]);
            tx.put(AclRow.keyOf(damaged), new byte[12]);
        });
        volume.checkpoint();

        assertThat(volume.faults())
                .containsExactlyInAnyOrder(
                        "the ACL of file " + gone + " is leaked", "the ACL of file " + damaged + " is damaged");
    }

    private long create(long directory, String name, NewFile what, NewAttributes wanted) throws Exception {
        return volume.run(tx -> fs.create(tx, Who.OWNER.user, directory, name(name), what, wanted)
                .file()
                .id());
    }

    private String set(long file, String access, String defaults) throws Exception {
        return outcome(tx -> fs.setAcls(tx, User.ROOT, file, acl(access), acl(defaults)));
    }

    private List<Acl> aclsOf(long id) throws Exception {
        return volume.run(tx -> List.of(Acls.access(tx, tx.descriptor(id)), Acls.defaults(tx, tx.descriptor(id))));
    }

    private String rights(User user, long file) throws Exception {
        FileSystem.Rights rights = volume.run(tx -> fs.rights(tx, user, file, false));
        return (rights.read() ? "r" : "-") + (rights.write() ? "w" : "-") + (rights.execute() ? "x" : "-");
    }

    /** Reads setfacl's short form, with the rights in octal. */
    private static Acl acl(String text) throws FsException {
        List<Acl.Entry> entries = new ArrayList<>();
        for (String word : text.isEmpty() ? new String[0] : text.split(" ", -1)) {
            String[] parts = word.split(":", -1);
            boolean isNamed = !parts[1].isEmpty();
            Kind kind =
                    switch (parts[0]) {
                        case "u" -> isNamed ? Kind.USER : Kind.OWNER;
                        case "g" -> isNamed ? Kind.GROUP : Kind.OWNING_GROUP;
                        case "m" -> Kind.MASK;
                        default -> Kind.OTHERS;
                    };
            entries.add(new Acl.Entry(kind, isNamed ? Integer.parseInt(parts[1]) : 0, Integer.parseInt(parts[2])));
        }
        return Acl.of(entries);
    }
}
