package org.ftnfs.server.fuzz;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.code_intelligence.jazzer.junit.FuzzTest;
import java.io.IOException;
import java.net.InetAddress;
import java.util.stream.Stream;
import org.ftnfs.replication.Identity;
import org.ftnfs.server.exports.Export;
import org.ftnfs.server.exports.Exports;
import org.ftnfs.server.exports.ExportsException;
import org.ftnfs.server.volume.Label;
import org.ftnfs.testsupport.Seeds;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.params.provider.MethodSource;

class TextFuzzTest {
    @BeforeAll
    static void requireNoDns() {
        assertThat(System.getProperty("jdk.net.hosts.file"))
                .as("the hosts file that the module's pom.xml sets")
                .isNotNull();
    }

    static Stream<byte[]> exports() {
        return Seeds.ofText(
                "/ 10.0.0.0/24(rw,insecure,no_root_squash) *(ro) # comment\n/a/b alpha(all_squash,anonuid=1,anongid=2)",
                "\"/with space\" -rw,sync 127.0.0.1 \\\n  fd00::/64(secure) 10.1.0.0/255.255.0.0\n/oct\\040al [::1]");
    }

    static Stream<byte[]> labels() {
        return Seeds.ofText(new Label("default", new Identity(1, 2, Identity.Membership.SINGLE)).text());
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
