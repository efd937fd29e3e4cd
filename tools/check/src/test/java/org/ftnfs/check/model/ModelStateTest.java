package org.ftnfs.check.model;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.ftnfs.check.script.Command;
import org.ftnfs.check.script.Credential;
import org.ftnfs.check.script.Parser;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ModelStateTest {
    private static final String TREE = "mkdir d; mkdir d/e; create f; link f d/g; create h; write f length=10;";

    private static ModelState run(ModelState start, List<Command> commands) {
        ModelState state = start;
        for (Command command : commands) {
            state = state.after(state.plan(command));
        }
        return state;
    }

    private static ModelState run(List<Command> commands) {
        return run(ModelState.empty(Credential.ROOT), commands);
    }

    private static List<Command> parse(String script) {
        return Parser.parse(script).commands().toList();
    }

    @ParameterizedTest
    @CsvSource(textBlock = """
            write d/g length=5
            setattr f size=1
            setattr h mode=0600
            remove f
            link h d/e/i
            rename h f
            rename d/e e
            symlink d/s
            """)
    void aChangeMakesANewStateAndLeavesTheOldOneAlone(String change) {
        ModelState before = run(parse(TREE));
        List<Command> all = parse(TREE + change);
        ModelState after = run(before, all.subList(all.size() - 1, all.size()));

        assertThat(after).isNotEqualTo(before).isEqualTo(run(all)).hasSameHashCodeAs(run(all));
        assertThat(before).isEqualTo(run(parse(TREE)));
        assertThat(before.find(all.get(2).tag()).names()).isEqualTo(2);
    }

    @ParameterizedTest
    @CsvSource(textBlock = """
            create a, mkdir d/b, true
            write f offset=0 length=5, write d/g offset=5 length=5, true
            write f offset=0 length=6, write d/g offset=5 length=5, false
            write f length=5, setattr f size=0, false
            """)
    void twoOrdersMeetInOneStateOnlyIfTheCommandsCommute(String first, String second, boolean commute) {
        List<Command> all = parse(TREE + first + ";" + second);
        int count = all.size();
        ModelState swapped = run(run(all.subList(0, count - 2)), List.of(all.get(count - 1), all.get(count - 2)));
        assertThat(swapped.equals(run(all))).isEqualTo(commute);
    }

    @Test
    void anObjectIsFoundByItsOriginUntilItsLastNameGoes() {
        List<Command> commands = parse("create f; link f g; remove f; remove g");
        long file = commands.get(0).tag();
        assertThat(run(commands.subList(0, 3)).find(file).names()).isOne();
        assertThat(run(commands).find(file)).isNull();
    }
}
