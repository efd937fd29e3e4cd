package org.ftnfs.containerfs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.ftnfs.containerfs.NewAttributes.NONE;
import static org.ftnfs.containerfs.Superblock.ROOT_ID;
import static org.ftnfs.containerfs.User.ROOT;

import io.netty.buffer.Unpooled;
import org.ftnfs.containerfs.FileSystem.Change;
import org.ftnfs.containerfs.NewAttributes.Time;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Covers which times each operation moves, who may set them, and the attributes before and after. */
class OperationTimesTest extends FileSystemFixture {
    private static final long LATER = 1_000_000;

    /** The letters a, m and c stand for the times that have moved. */
    @ParameterizedTest
    @CsvSource({
        "write,        mc, ''",
        "writeNothing, '', ''",
        "resize,       mc, ''",
        "chmod,        c,  ''",
        "chown,        c,  ''",
        "setNothing,   '', ''",
        "touch,        amc, ''",
        "link,         c,  mc",
        "unlink,       c,  mc",
        "rename,       c,  mc",
        "renameToTwin, '', ''",
        "create,       '', mc",
        "open,         '', ''",
        "read,         a,  ''",
        "list,         '', a",
        "lookup,       '', ''"
    })
    void anOperationMovesOnlyItsTimes(String operation, String ofFile, String ofDirectory) throws Exception {
        long dir = directory("d", 0755);
        long file = make(dir, "f", NewFile.REGULAR, 0644);
        volume.change(tx -> fs.link(tx, ROOT, file, dir, name("twin")));
        accessTimes.setEnabled(true);
        volume.wallNanos = LATER;
        volume.change(tx -> {
            switch (operation) {
                case "write" -> write(tx, Who.ROOT, file);
                case "writeNothing" -> fs.write(tx, ROOT, file, 0, Unpooled.EMPTY_BUFFER);
                case "resize" -> fs.setAttributes(tx, ROOT, file, NONE.withSize(0));
                case "chmod" -> fs.setAttributes(tx, ROOT, file, NONE.withMode(0644));
                case "chown" -> fs.setAttributes(tx, ROOT, file, NONE.withOwner(1, 1));
                case "setNothing" -> fs.setAttributes(tx, ROOT, file, NONE);
                case "touch" -> fs.setAttributes(tx, ROOT, file, NONE.withTimes(Time.NOW, Time.NOW));
                case "link" -> fs.link(tx, ROOT, file, dir, name("g"));
                case "unlink" -> fs.remove(tx, ROOT, dir, name("twin"));
                case "rename" -> fs.rename(tx, ROOT, dir, name("f"), dir, name("g"));
                case "renameToTwin" -> fs.rename(tx, ROOT, dir, name("f"), dir, name("twin"));
                case "create" -> fs.createOrOpen(tx, ROOT, dir, name("g"), NONE);
                case "open" -> fs.createOrOpen(tx, ROOT, dir, name("f"), NONE);
                case "read" -> fs.read(tx, ROOT, file, 0, 1).bytes().release();
                case "list" -> fs.list(tx, ROOT, dir, 0, 9, ROOT_ID);
                case "lookup" -> fs.lookup(tx, ROOT, dir, name("f"), ROOT_ID);
                default -> throw new IllegalArgumentException(operation);
            }
        });
        volume.change(accessTimes::renew);
        assertThat(movedTimes(file)).isEqualTo(ofFile);
        assertThat(movedTimes(dir)).isEqualTo(ofDirectory);
    }

    @ParameterizedTest
    @CsvSource({
        "OWNER,  GIVEN,     OK",
        "OWNER,  MALFORMED, INVALID_ARGUMENT",
        "MEMBER, SERVER,    OK",
        "MEMBER, GIVEN,     NOT_PERMITTED",
        "MEMBER, MALFORMED, NOT_PERMITTED",
        "OTHER,  SERVER,    ACCESS_DENIED"
    })
    void aWriterMaySetOnlyThePresentTime(Who who, Time.Source source, String expected) throws Exception {
        long file = file("f", 0464);
        long before = stat(file).mtime();
        volume.wallNanos = LATER;
        assertThat(outcome(tx -> fs.setAttributes(tx, who.user, file, NONE.withTimes(null, new Time(source, -5)))))
                .isEqualTo(expected);
        assertThat(stat(file).mtime())
                .isEqualTo(!expected.equals("OK") ? before : source == Time.Source.SERVER ? LATER : -5);
    }

    @Test
    void aGivenTimeWinsOverThatOfANewSize() throws Exception {
        NewAttributes wanted = NONE.withSize(9).withTimes(Time.at(7), Time.at(8));
        long file = file("f", 0644);
        assertThat(volume.run(tx -> fs.setAttributes(tx, ROOT, file, wanted)).after())
                .extracting(Descriptor::size, Descriptor::atime, Descriptor::mtime)
                .containsExactly(9L, 7L, 8L);
        assertThat(volume.run(tx -> fs.createOrOpen(tx, ROOT, ROOT_ID, name("g"), wanted))
                        .file())
                .extracting(Descriptor::size, Descriptor::atime, Descriptor::mtime)
                .containsExactly(9L, 7L, 8L);
    }

    @Test
    void eachOperationOfATransactionHasItsOwnBeforeAndAfter() throws Exception {
        long file = file("f", 0644);
        volume.wallNanos = LATER;
        volume.change(tx -> {
            Change first = write(tx, Who.ROOT, file).file();
            Change second = fs.setAttributes(tx, ROOT, file, NONE.withSize(2));
            assertThat(first.before().size()).isZero();
            assertThat(first.after().size()).isEqualTo(second.before().size()).isEqualTo(4);
            assertThat(first.after().ctime()).isEqualTo(second.before().ctime()).isEqualTo(LATER);
            assertThat(second.after().ctime()).isEqualTo(LATER + 1);
        });
    }

    private String movedTimes(long id) throws Exception {
        Descriptor file = stat(id);
        return (file.atime() == LATER ? "a" : "")
                + (file.mtime() == LATER ? "m" : "")
                + (file.ctime() == LATER ? "c" : "");
    }
}
