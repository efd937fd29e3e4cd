package org.ftnfs.fuzz;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.code_intelligence.jazzer.junit.FuzzTest;
import java.io.IOException;
import java.net.InetAddress;
import java.util.stream.Stream;
import org.ftnfs.check.model.Model;
import org.ftnfs.check.model.Plan;
import org.ftnfs.check.script.Block;
import org.ftnfs.check.script.Credential;
import org.ftnfs.check.script.Parser;
import org.ftnfs.check.script.Printer;
import org.ftnfs.check.script.ScriptException;
import org.ftnfs.protocol.client.NfsUrl;
import org.ftnfs.server.exports.Export;
import org.ftnfs.server.exports.Exports;
import org.ftnfs.server.exports.ExportsException;
import org.ftnfs.server.volume.Label;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.params.provider.MethodSource;

class TextFuzzTest {
    @BeforeAll
    static void requireNoDns() {
        assertThat(System.getProperty("jdk.net.hosts.file"))
                .as("the hosts file that fuzz/pom.xml sets")
                .isNotNull();
    }

    static Stream<byte[]> scripts() {
        return Seeds.ofText(
                "mkdir d mode=0750; create d/caf%E9 how=exclusive verifier=7 # comment\nhold d @d; rename @d/.. e",
                "create f size=1K\npar { seq { write f offset=1M length=9 stable=unstable; read f }; crash }\nsnapshot",
                "symlink s target=a%2Fb; mknod n type=block major=1; link n m; remove n expect=NOENT|STALE spoil=half",
                "setattr / uid=1 gid=2 atime=server mtime=1.5 guard=current as=1:2:3,4; readdirplus / count=700");
    }

    static Stream<byte[]> exports() {
        return Seeds.ofText(
                "/ 10.0.0.0/24(rw,insecure,no_root_squash) *(ro) # comment\n/a/b alpha(all_squash,anonuid=1,anongid=2)",
                "\"/with space\" -rw,sync 127.0.0.1 \\\n  fd00::/64(secure) 10.1.0.0/255.255.0.0\n/oct\\040al [::1]");
    }

    static Stream<byte[]> urls() {
        return Seeds.ofText("nfs://alpha/a/b?nfsport=2049&mountport=20048", "nfs://[::1]/", "nfs://10.0.0.1:2049/x");
    }

    static Stream<byte[]> labels() {
        return Seeds.ofText(MemoryServer.LABEL.text());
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

    @MethodSource("exports")
    @FuzzTest
    void anExportsFileNamesItsMistakeOrGivesPlainPaths(byte[] input) {
        String text = new String(input, UTF_8);
        try {
            assertThat(Exports.parse(text).list()).isNotEmpty().allSatisfy(TextFuzzTest::assertUsable);
        } catch (ExportsException e) {
            assertThat(e.line()).isBetween(1, text.split("\n", -1).length);
        }
    }

    private static void assertUsable(Export export) {
        assertThat(export.path().equals("/") ? "/" : export.path() + "/")
                .startsWith("/")
                .doesNotContain("//", "/./", "/../", "\0");
        assertThat(export.clients()).isNotEmpty();
        export.grantFor(InetAddress.getLoopbackAddress(), "build7.example.com");
    }

    @MethodSource("urls")
    @FuzzTest
    void aUrlIsRefusedOrPrintsAsItself(byte[] input) {
        NfsUrl url;
        try {
            url = NfsUrl.parse(new String(input, UTF_8));
        } catch (IllegalArgumentException refused) {
            return;
        }
        assertThat(NfsUrl.parse(url.toString())).isEqualTo(url);
    }

    @MethodSource("labels")
    @FuzzTest
    void aLabelIsRefusedOrIsExactlyWhatWasWritten(byte[] input) {
        String text = new String(input, UTF_8);
        try {
            assertThat(Label.parse(text).text()).isEqualTo(text);
        } catch (IOException e) {
            assertThat(e).hasMessageContaining("; ");
        }
    }
}
