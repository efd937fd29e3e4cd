package org.ftnfs.check.script;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ParserTest {
    @Test
    void aScriptPrintsInItsPlainestForm() {
        Block script = Parser.parse("""
                mkdir d mode=750 # a comment
                par { seq { create d/caf%e9; write d/caf%E9 length=2048 offset=1024K }
                      snapshot }
                """);
        assertThat(Printer.print(script)).isEqualTo("""
                mkdir d mode=0750
                par {
                  seq {
                    create d/caf%E9
                    write d/caf%E9 offset=1M length=2K
                  }
                  snapshot /
                }
                """);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            frobnicate x                 | 1  | unknown command
            create                       | 7  | needs a path
            create /                     | 8  | must end in a name
            create a//b                  | 8  | bad path
            create a%4                   | 8  | two hexadecimal digits
            create a mode=9              | 10 | octal mode
            create a colour=red          | 10 | takes how=
            create a size=1 size=2       | 17 | given twice
            create a how=exclusive size=1| 1  | carries no mode or size
            write a length=65M           | 9  | the largest value is 64M
            getattr @x                   | 9  | no earlier hold
            getattr a expect=FINE        | 11 | expected statuses
            open a access=none           | 1  | read, write or both
            setattr a mode=0 owner=1     | 1  | only to set size=
            getattr a as=1               | 11 | UID:GID
            par getattr a                | 5  | expected {
            seq { getattr a              | 1  | never closed
            getattr a }                  | 11 | closes no block
            create caf\u00e9             | 11 | printable ASCII
            """)
    void anErrorNamesItsLineAndColumn(String line, int column, String problem) {
        assertThatThrownBy(() -> Parser.parse("# first\n\n" + line))
                .isInstanceOf(ScriptException.class)
                .hasMessageStartingWith("line 3, column " + column + ": ")
                .hasMessageContaining(problem);
    }

    @Test
    void depthAndWidthAreBounded() {
        assertThatThrownBy(() -> Parser.parse("seq {".repeat(100_000))).hasMessageContaining("at most 16 deep");
        assertThatThrownBy(() -> Parser.parse("par {" + "getattr /;".repeat(65) + "}"))
                .hasMessageContaining("at most 64 commands");
    }
}
