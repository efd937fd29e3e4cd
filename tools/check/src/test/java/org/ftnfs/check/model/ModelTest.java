package org.ftnfs.check.model;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.Arrays;
import java.util.Random;
import java.util.stream.IntStream;
import org.ftnfs.check.script.Command;
import org.ftnfs.check.script.Credential;
import org.ftnfs.check.script.Expectation;
import org.ftnfs.check.script.Option;
import org.ftnfs.check.script.Parser;
import org.ftnfs.check.script.Path;
import org.ftnfs.check.script.Verb;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ModelTest {
    private static final String TREE = "mkdir d; mkdir d/e; mkdir empty; create f mode=0640; link f g;";

    private final Model model = new Model(Credential.ROOT);

    private void run(String script) {
        Parser.parse(script).commands().forEach(command -> model.apply(model.plan(command)));
    }

    private Plan plan(String text) {
        return model.plan((Command) Parser.parse(text).body().get(0));
    }

    private Expectation plan(Command command) {
        return model.plan(command).expectation();
    }

    /** Real servers show that the model allows enough. These rows show that it allows no more. */
    @ParameterizedTest
    @CsvSource(textBlock = """
            create f, EXIST
            create f how=unchecked, OK
            getattr d/none/deeper, NOENT
            create f/x, NOTDIR
            rmdir d, EXIST|NOTEMPTY
            rename d d/e/loop, INVAL
            rename f g, OK
            rename f empty, EXIST|ISDIR
            rename d empty, OK
            read f as=1:0, OK
            read f as=1:1, ACCES
            write f as=1:0, ACCES
            setattr f uid=1 as=1:0, PERM|ACCES
            setattr f mode=0 guard=wrong, NOT_SYNC
            getattr f spoil=tail, STALE|BADHANDLE
            """)
    void onlyTheRightStatusesAreAllowed(String command, String statuses) {
        run(TREE);
        assertThat(Option.EXPECT.format(plan(command).allowed())).isEqualTo(statuses);
    }

    @ParameterizedTest
    @CsvSource(textBlock = """
            open g owner=3 access=read, OK
            open g owner=3 access=write, SHARE_DENIED
            open f owner=3 access=read deny=read, SHARE_DENIED
            open f owner=3 access=read as=1:1, ACCES
            create f how=unchecked, SHARE_DENIED
            read f, OK
            write f, LOCKED|SHARE_DENIED
            setattr f size=0, LOCKED|SHARE_DENIED
            write f owner=1, OK
            write f owner=2, LOCKED|SHARE_DENIED|OPENMODE
            lock f owner=1 offset=10 length=1, OK
            lock f owner=2 offset=14 length=1 type=read, DENIED
            lock f owner=2 offset=15 length=1 type=read, OK
            lock f owner=2 offset=20 length=0 type=read, OK
            testlock f owner=3 offset=0 length=10, OK
            testlock f owner=3 offset=1T length=1, DENIED
            """)
    void opensAndLocksAllowOnlyTheRightStatuses(String command, String statuses) {
        run(TREE + "open f deny=write; open f owner=2 access=read; lock f offset=10 length=0;"
                + "unlock f offset=15 length=1; lock f offset=20 length=0 type=read");
        assertThat(plan(command).expectation()).hasToString(statuses);
    }

    @Test
    void aRemovedFileLivesUntilItsLastClose() {
        run("create f; hold f @f; open f; remove f");
        assertThat(plan(Command.of(Verb.READ, Path.held("f")).with(Option.OWNER, 1)))
                .hasToString("OK");
        assertThatThrownBy(() -> plan(Command.of(Verb.READ, Path.held("f"))))
                .hasMessageContaining("only through its opens");
        model.apply(model.plan(Command.of(Verb.CLOSE, Path.held("f"))));
        assertThat(plan(Command.of(Verb.READ, Path.held("f")))).hasToString("STALE");
    }

    @ParameterizedTest
    @CsvSource(textBlock = """
            getattr @gone, STALE
            lookup @gone/x, STALE
            lookup @gone/., STALE
            create @gone/x, STALE
            remove @gone/x, STALE
            create @gone/.., ACCES|EXIST|INVAL|STALE
            """)
    void onlyABadNameExcusesAnotherAnswerToAStaleHandle(String command, String statuses) {
        String setUp = TREE + "hold empty @gone; rmdir empty;";
        run(setUp);
        // A label must be set in the script that uses it.
        var script = Parser.parse(setUp + command).body();
        Plan plan = model.plan((Command) script.get(script.size() - 1));
        assertThat(Option.EXPECT.format(plan.allowed())).isEqualTo(statuses);
    }

    @ParameterizedTest
    @CsvSource(textBlock = """
            create a, create b, false
            create a, create a, true
            create d/a, readdir d, true
            create empty/a, rmdir empty, true
            write f offset=0, write g offset=4K, false
            write f offset=0, write g offset=4095, true
            write f offset=1M, read g, true
            setattr f mode=0, read g, true
            rename d x, getattr d/e, true
            """)
    void commandsRaceIfTheirOrderMatters(String first, String second, boolean race) {
        run(TREE);
        Footprints footprints = new Footprints(model);
        assertThat(footprints.claim(plan(first), Branch.MAIN.fork(this, 0))).isNull();
        assertThat(footprints.claim(plan(second), Branch.MAIN.fork(this, 1)) != null)
                .isEqualTo(race);
    }

    @Test
    void extentsReadLikeAPlainArray() {
        Random random = new Random(1);
        Extents extents = new Extents();
        byte[] plain = new byte[200];
        for (int tag = 1; tag < 2000; tag++) {
            int start = random.nextInt(150);
            if (random.nextInt(10) == 0) {
                extents.clearFrom(start);
                Arrays.fill(plain, start, plain.length, (byte) 0);
            } else {
                int length = random.nextInt(50);
                extents.put(start, start + length, tag);
                System.arraycopy(Pattern.bytes(tag, tag, start, length), 0, plain, start, length);
            }
            assertThat(extents.read(0, plain.length)).isEqualTo(plain);
        }
    }

    @Test
    void dataCertifiesOnlyItsOwnFileAndPlace() {
        byte[] data = Pattern.bytes(1, 9, 4096, 64);
        assertThat(data).doesNotContain(0);
        assertThat(certified(data, 1, 4096)).isTrue();
        assertThat(certified(data, 2, 4096)).isFalse();
        assertThat(certified(data, 1, 8192)).isFalse();
    }

    private static boolean certified(byte[] data, long key, long offset) {
        return IntStream.range(0, data.length).allMatch(i -> Pattern.certifies(key, offset + i, data[i]));
    }
}
