package org.ftnfs.check.generator;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Map;
import org.ftnfs.check.script.Block;
import org.ftnfs.check.script.Command;
import org.ftnfs.check.script.Option;
import org.ftnfs.check.script.Verb;
import org.junit.jupiter.api.Test;

class ShrinkerTest {
    private final Block script =
            Generator.generate(new Recipe(3, 500, Recipe.Mode.EXACT, Map.of(), 15, 1 << 20, false, true));

    private static boolean readsALink(Block candidate) {
        return candidate.commands().anyMatch(command -> command.verb() == Verb.READLINK && !command.has(Option.EXPECT));
    }

    @Test
    void onlyTheFailingCommandAndWhatItNeedsRemain() {
        Block shrunk = Shrinker.shrink(script, false, ShrinkerTest::readsALink, () -> true);
        assertThat(shrunk.commands().map(Command::verb).filter(verb -> verb != Verb.MKDIR))
                .containsExactly(Verb.SYMLINK, Verb.READLINK);
    }

    @Test
    void withNoTimeLeftTheScriptStaysAsItIs() {
        assertThat(Shrinker.shrink(script, false, ShrinkerTest::readsALink, () -> false))
                .isEqualTo(script);
    }
}
