package org.ftnfs.tee.rules;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.file.Files;
import java.nio.file.Path;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RulesTest {
    @TempDir
    Path directory;

    @Test
    void theLastRuleThatFitsDecides() throws Exception {
        Rules rules = read("""
                [[rule]]
                procedure = ["RENAME", "RMDIR"]
                field = "status"
                reference = "EXIST"
                sut = "NOTEMPTY"
                compare = "ignore"
                [[rule]]
                field = "*.mtime"
                compare = "loose"
                tolerance = 60
                """);
        Difference status = Difference.unexplained("status", NfsStatus.EXIST, NfsStatus.NOTEMPTY);
        assertThat(rules.isDiscrepancy("RENAME", status)).isFalse();
        assertThat(rules.isDiscrepancy("CREATE", status)).isTrue();
        assertThat(rules.isDiscrepancy("RENAME", Difference.unexplained("status", "EXIST", "OK")))
                .isTrue();
        assertThat(rules.isDiscrepancy("WRITE", new Difference("file_wcc.after.mtime", 1, 2, 30)))
                .isFalse();
        assertThat(rules.isDiscrepancy("WRITE", new Difference("file_wcc.after.ctime", 1, 2, 30)))
                .isTrue();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            field = 'eof';compare = 'roughly'                   | 4: 'compare' must be
            field = 'eoff';compare = 'exact'                    | 3: 'eoff' matches no field
            field = 'eof';compare = 'exact';procedure = 'read'  | 5: 'read' is not a procedure
            field = 'eof';compare = 'exact';tolerance = 1       | 5: 'tolerance' is a number
            field = 'eof';compare = 'exact';feild = 1           | 5: unknown key 'feild'; did you mean 'field'?
            field = 'status';compare = 'exact';sut = 'ENOENT'   | 5: 'ENOENT' is not a status
            field = 7;compare = 'exact'                         | 3: 'field' must be a string
            field = 'eof'                                       | 2: a rule needs
            field = 'eof';compare = exact                       | 4: Unexpected
            """)
    void aWrongRuleIsAnErrorWithItsLine(String lines, String error) {
        assertThatThrownBy(() -> read("version = 1\n[[rule]]\n" + lines.replace(';', '\n')))
                .hasMessageContaining("rules.toml:" + error);
    }

    @ParameterizedTest
    @CsvSource({"UTF-8", "UTF-16LE", "UTF-16BE"})
    void aFileWorksAsWindowsSavesIt(String charset) throws Exception {
        String text = "\uFEFF[[rule]]\r\n\tfield = '*.mtime'\r\n\tcompare = 'loose'\r\n\ttolerance = '500 ms'";
        Rules rules = Rules.read(Files.write(directory.resolve("rules.toml"), text.getBytes(charset)));
        assertThat(rules.isDiscrepancy("WRITE", new Difference("file_wcc.after.mtime", 1, 2, 0.4)))
                .isFalse();
        assertThat(rules.isDiscrepancy("WRITE", new Difference("file_wcc.after.mtime", 1, 2, 0.6)))
                .isTrue();
    }

    @Test
    void aRuleMayNameOperationsOfVersion4AndGiveFlagsByNameOrNumber() throws Exception {
        Rules rules = read("""
                [[rule]]
                procedure = "OPEN"
                field = "status"
                sut = "SHARE_DENIED"
                compare = "ignore"
                [[rule]]
                field = "access"
                reference = "0x5"
                sut = "READ"
                compare = "ignore"
                """);
        assertThat(rules.isDiscrepancy("OPEN", Difference.unexplained("status", "OK", "SHARE_DENIED")))
                .isFalse();
        assertThat(rules.isDiscrepancy("ACCESS", Difference.unexplained("access", "READ|MODIFY", "READ")))
                .isFalse();
        assertThat(rules.isDiscrepancy("ACCESS", Difference.unexplained("access", "READ|EXTEND", "READ")))
                .isTrue();
    }

    @Test
    void refusesANewerVersion() {
        assertThatThrownBy(() -> read("version = 2")).hasMessageContaining(":1: this release reads only version 1");
    }

    @Test
    void refusesBracketsThatNestTooDeeply() {
        assertThatThrownBy(() -> read("a = " + "[".repeat(50_000))).hasMessageContaining("nest too deeply");
    }

    private Rules read(String text) throws Exception {
        return Rules.read(Files.writeString(directory.resolve("rules.toml"), text));
    }
}
