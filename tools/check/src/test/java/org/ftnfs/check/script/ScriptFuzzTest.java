package org.ftnfs.check.script;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.code_intelligence.jazzer.junit.FuzzTest;
import java.util.stream.Stream;
import org.ftnfs.check.model.Model;
import org.ftnfs.check.model.Plan;
import org.ftnfs.testsupport.Seeds;
import org.junit.jupiter.params.provider.MethodSource;

class ScriptFuzzTest {
    static Stream<byte[]> scripts() {
        return Seeds.ofText(
                "mkdir d mode=0750; create d/caf%E9 how=exclusive verifier=7 # comment\nhold d @d; rename @d/.. e",
                "create f size=1K\npar { seq { write f offset=1M length=9 stable=unstable; read f }; crash }\nsnapshot",
                "symlink s target=a%2Fb; mknod n type=block major=1; link n m; remove n expect=NOENT|STALE spoil=half",
                "setattr / uid=1 gid=2 atime=server mtime=1.5 guard=current as=1:2:3,4; readdirplus / count=700");
    }

    @MethodSource("scripts")
    @FuzzTest
    void aScriptNamesItsMistakeOrPrintsAndRunsOnTheModel(byte[] input) {
        Block script;
        try {
            script = Parser.parse(new String(input, UTF_8));
        } catch (ScriptException e) {
            assertThat(e).hasMessageStartingWith("line ");
            return;
        }
        String printed = Printer.print(script);
        assertThat(Printer.print(Parser.parse(printed))).isEqualTo(printed);
        Model model = new Model(Credential.ROOT);
        try {
            script.commands().map(model::plan).filter(Plan::maySucceed).forEach(model::apply);
        } catch (ScriptException e) {
            assertThat(e).hasMessageStartingWith("line ");
        }
    }
}
