package org.ftnfs.containerfs;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.ftnfs.containerfs.NewAttributes.NONE;
import static org.ftnfs.containerfs.Superblock.ROOT_ID;
import static org.ftnfs.containerfs.User.ROOT;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Covers names, links, renames and listings, and which error wins when several apply. */
class NamespaceTest extends FileSystemFixture {
    private final Map<String, Long> ids = new HashMap<>(Map.of("/", ROOT_ID, "gone", 999L));

    @BeforeEach
    void makeTree() throws Exception {
        ids.put("file", file("file", 0644));
        ids.put("link", make(ROOT_ID, "link", NewFile.symlink(name("file")), 0777));
        ids.put("empty", directory("empty", 0755));
        ids.put("full", directory("full", 0755));
        ids.put("sub", make(id("full"), "sub", NewFile.DIRECTORY, 0755));
        ids.put("leaf", make(id("sub"), "leaf", NewFile.REGULAR, 0644));
    }

    @ParameterizedTest
    @CsvSource({
        // the name, then the outcomes of a lookup, a creation, a removal and a rename to it
        ".,    OK,            NAME_EXISTS,   ACCESS_DENIED, NOT_PERMITTED",
        "..,   OK,            NAME_EXISTS,   ACCESS_DENIED, NOT_PERMITTED",
        "'',   ACCESS_DENIED, ACCESS_DENIED, ACCESS_DENIED, ACCESS_DENIED",
        "a/b,  ACCESS_DENIED, ACCESS_DENIED, ACCESS_DENIED, ACCESS_DENIED",
        "zero, ACCESS_DENIED, ACCESS_DENIED, ACCESS_DENIED, ACCESS_DENIED",
        "256,  NAME_TOO_LONG, NAME_TOO_LONG, NAME_TOO_LONG, NAME_TOO_LONG",
        "255,  NO_SUCH_NAME,  OK,            OK,            OK",
        "...,  NO_SUCH_NAME,  OK,            OK,            OK"
    })
    void eachOperationChecksItsNames(String text, String lookup, String create, String remove, String rename)
            throws Exception {
        byte[] name = name(text.matches("\\d+") ? "n".repeat(Integer.parseInt(text)) : text.replace("zero", "a\0b"));
        assertThat(outcome(tx -> fs.lookup(tx, ROOT, ROOT_ID, name, ROOT_ID))).isEqualTo(lookup);
        assertThat(outcome(tx -> fs.create(tx, ROOT, ROOT_ID, name, NewFile.REGULAR, NONE)))
                .isEqualTo(create);
        assertThat(outcome(tx -> fs.remove(tx, ROOT, ROOT_ID, name))).isEqualTo(remove);
        assertThat(outcome(tx -> fs.rename(tx, ROOT, ROOT_ID, name("file"), ROOT_ID, name)))
                .isEqualTo(rename);
        assertThat(Names.isEntryName(name)).isEqualTo(create.equals("OK"));
    }

    @ParameterizedTest
    @CsvSource({
        "/,    file,  /,     new,   OK",
        "/,    file,  /,     link,  OK",
        "/,    file,  sub,   leaf,  OK",
        "/,    full,  /,     empty, OK",
        "full, sub,   empty, new,   OK",
        "/,    full,  /,     full,  OK",
        "/,    none,  /,     new,   NO_SUCH_NAME",
        "/,    file,  /,     empty, IS_A_DIRECTORY",
        "/,    empty, /,     file,  NOT_A_DIRECTORY",
        "/,    empty, /,     full,  NOT_EMPTY",
        "sub,  leaf,  /,     full,  NOT_EMPTY",
        "/,    full,  full,  new,   INTO_OWN_SUBTREE",
        "/,    full,  sub,   new,   INTO_OWN_SUBTREE",
        "/,    none,  file,  new,   NOT_A_DIRECTORY",
        "/,    file,  gone,  new,   NO_SUCH_FILE"
    })
    void aRenameLeavesAConsistentTree(String from, String fromName, String to, String toName, String expected)
            throws Exception {
        assertThat(outcome(tx -> fs.rename(tx, ROOT, id(from), name(fromName), id(to), name(toName))))
                .isEqualTo(expected);
        if (expected.equals("OK")) {
            assertThat(lookup(id(to), toName, ROOT_ID)).isEqualTo(id(fromName));
            assertThat(names(id(from), 0).contains(fromName)).isEqualTo(fromName.equals(toName));
        }
        assertThat(volume.faults()).isEmpty();
    }

    @ParameterizedTest
    @CsvSource({
        "file,  OK,             NOT_A_DIRECTORY",
        "link,  OK,             NOT_A_DIRECTORY",
        "empty, IS_A_DIRECTORY, OK",
        "full,  IS_A_DIRECTORY, NOT_EMPTY",
        "none,  NO_SUCH_NAME,   NO_SUCH_NAME"
    })
    void aRemovalMustNameTheRightKind(String name, String asFile, String asDirectory) throws Exception {
        assertThat(outcome(tx -> {
                    fs.remove(tx, ROOT, ROOT_ID, name(name));
                    tx.discard();
                }))
                .isEqualTo(asFile);
        assertThat(outcome(tx -> fs.removeDirectory(tx, ROOT, ROOT_ID, name(name))))
                .isEqualTo(asDirectory);
    }

    @Test
    void aFileLivesUntilItsLastNameGoes() throws Exception {
        long file = id("file");
        assertThat(volume.run(tx -> fs.link(tx, ROOT, file, ROOT_ID, name("second")))
                        .file()
                        .links())
                .isEqualTo(2);
        volume.change(tx -> fs.rename(tx, ROOT, ROOT_ID, name("file"), ROOT_ID, name("second")));
        volume.change(tx -> fs.remove(tx, ROOT, ROOT_ID, name("file")));
        assertThat(stat(file).links()).isOne();
        volume.change(tx -> fs.remove(tx, ROOT, ROOT_ID, name("second")));
        assertThatThrownBy(() -> stat(file)).hasMessage("NO_SUCH_FILE");
    }

    @ParameterizedTest
    @CsvSource({"empty, /, file, IS_A_DIRECTORY", "file, /, link, NAME_EXISTS", "empty, file, new, NOT_A_DIRECTORY"})
    void aLinkIsRefused(String file, String directory, String name, String expected) throws Exception {
        assertThat(outcome(tx -> fs.link(tx, ROOT, id(file), id(directory), name(name))))
                .isEqualTo(expected);
    }

    @Test
    void aNameThatExistsWinsOverADirectoryThatIsNotWritable() throws Exception {
        assertThat(outcome(tx -> fs.create(tx, Who.OTHER.user, id("full"), name("sub"), NewFile.DIRECTORY, NONE)))
                .isEqualTo("NAME_EXISTS");
    }

    @Test
    void openingAFileThatExistsSetsOnlyItsSize() throws Exception {
        NewAttributes wanted = NONE.withMode(0).withSize(7);
        assertThat(volume.run(tx -> fs.createOrOpen(tx, ROOT, ROOT_ID, name("file"), wanted))
                        .file())
                .extracting(Descriptor::id, Descriptor::mode, Descriptor::size)
                .containsExactly(id("file"), 0644, 7L);
        assertThat(outcome(tx -> fs.createOrOpen(tx, ROOT, ROOT_ID, name("link"), NONE)))
                .isEqualTo("NAME_EXISTS");
    }

    @Test
    void anExclusiveCreationRepeatsOnlyForItsCreatorAndUntilTheFileIsUsed() throws Exception {
        assertThat(exclusive(Who.OWNER, 5)).isEqualTo("OK");
        long file = lookup(ROOT_ID, "new", ROOT_ID);
        volume.change(tx -> fs.setAttributes(tx, ROOT, file, NONE));
        assertThat(exclusive(Who.OWNER, 5)).isEqualTo("OK");
        assertThat(exclusive(Who.OWNER, 6)).isEqualTo("NAME_EXISTS");
        assertThat(exclusive(Who.OTHER, 5)).isEqualTo("NAME_EXISTS");
        volume.change(tx -> fs.setAttributes(tx, ROOT, file, NONE.withMode(0600)));
        assertThat(exclusive(Who.OWNER, 5)).isEqualTo("NAME_EXISTS");
    }

    @ParameterizedTest
    @CsvSource({"0, INVALID_ARGUMENT", "4095, OK", "4096, NAME_TOO_LONG"})
    void aSymbolicLinksTargetIsBounded(int length, String expected) throws Exception {
        byte[] target = name("t".repeat(length));
        assertThat(outcome(tx -> {
                    var made = fs.create(tx, ROOT, ROOT_ID, name("new"), NewFile.symlink(target), NONE);
                    assertThat(fs.readLink(tx, made.file().id())).isEqualTo(target);
                }))
                .isEqualTo(expected);
    }

    @Test
    void contentIsReadOnlyFromTheRightKind() throws Exception {
        assertThat(outcome(tx -> fs.readLink(tx, id("file")))).isEqualTo("INVALID_ARGUMENT");
        assertThat(outcome(tx -> fs.read(tx, ROOT, id("link"), 0, 1))).isEqualTo("INVALID_ARGUMENT");
        assertThat(outcome(tx -> write(tx, Who.OTHER, id("full")))).isEqualTo("IS_A_DIRECTORY");
        assertThat(outcome(tx -> fs.list(tx, ROOT, id("file"), -1, 1, ROOT_ID))).isEqualTo("NOT_A_DIRECTORY");
        assertThat(outcome(tx -> fs.list(tx, ROOT, ROOT_ID, -1, 1, ROOT_ID))).isEqualTo("BAD_COOKIE");
    }

    @Test
    void dotDotNeverLeadsAboveTheTop() throws Exception {
        assertThat(lookup(id("sub"), "..", id("full"))).isEqualTo(id("full"));
        assertThat(lookup(id("full"), "..", id("full"))).isEqualTo(id("full"));
        volume.change(tx -> fs.rename(tx, ROOT, id("full"), name("sub"), id("empty"), name("sub")));
        assertThat(lookup(id("sub"), "..", id("full"))).isEqualTo(id("sub"));
    }

    @Test
    void aListingGoesOnFromAnyCookie() throws Exception {
        assertThat(names(id("sub"), 0)).containsExactly(".", "..", "leaf");
        assertThat(names(id("sub"), 1)).containsExactly("..", "leaf");
        assertThat(names(id("sub"), Directories.FIRST_COOKIE)).isEmpty();
    }

    @Test
    void aRefusedOperationLeavesTheOthersOfItsTransaction() throws Exception {
        volume.change(tx -> {
            long dir = fs.create(tx, ROOT, ROOT_ID, name("new"), NewFile.DIRECTORY, NONE)
                    .file()
                    .id();
            // The size is refused only after the file has been made and has taken an id.
            assertThatThrownBy(() -> fs.createOrOpen(tx, ROOT, dir, name("refused"), NONE.withSize(-1)))
                    .hasMessage("TOO_LARGE");
            long file = fs.createOrOpen(tx, ROOT, dir, name("a"), NONE).file().id();
            assertThat(file).isEqualTo(dir + 1);
            write(tx, Who.ROOT, file);
            fs.rename(tx, ROOT, dir, name("a"), dir, name("b"));
            FileSystem.Data data = fs.read(tx, ROOT, file, 1, -1);
            assertThat(data.bytes().toString(UTF_8)).isEqualTo("ata");
            assertThat(data.atEnd()).isTrue();
            data.bytes().release();
        });
        assertThat(names(lookup(ROOT_ID, "new", ROOT_ID), 2)).containsExactly("b");
        assertThat(volume.faults()).isEmpty();
    }

    @Test
    void listenersHearOfEveryChangeThatCanBreakAPath() throws Exception {
        List<String> heard = new ArrayList<>();
        String[] step = {""};
        fs.addPathListener(new FileSystem.PathListener() {
            @Override
            public void onTreeChanged() {
                heard.add(step[0] + ": tree");
            }

            @Override
            public void onSymlinkRemoved() {
                heard.add(step[0] + ": symlink");
            }
        });
        for (String name : List.of("file", "link", "empty", "full")) {
            step[0] = name;
            volume.change(tx -> {
                switch (name) {
                    case "empty" -> fs.removeDirectory(tx, ROOT, ROOT_ID, name(name));
                    case "full" -> fs.rename(tx, ROOT, ROOT_ID, name(name), ROOT_ID, name("moved"));
                    default -> fs.remove(tx, ROOT, ROOT_ID, name(name));
                }
            });
        }
        assertThat(heard).containsExactly("link: symlink", "empty: tree", "full: tree");
    }

    private long id(String name) {
        return ids.get(name);
    }

    private long lookup(long directory, String name, long top) throws Exception {
        return volume.run(tx -> fs.lookup(tx, ROOT, directory, name(name), top).id());
    }

    private String exclusive(Who who, long verifier) throws Exception {
        return outcome(tx -> fs.createExclusive(tx, who.user, ROOT_ID, name("new"), verifier));
    }

    private List<String> names(long directory, long afterCookie) throws Exception {
        return volume.run(tx -> fs.list(tx, ROOT, directory, afterCookie, 99, ROOT_ID)).entries().stream()
                .map(entry -> new String(entry.name(), UTF_8))
                .toList();
    }
}
