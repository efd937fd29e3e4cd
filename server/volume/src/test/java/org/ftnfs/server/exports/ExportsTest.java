package org.ftnfs.server.exports;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

import java.net.InetAddress;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ExportsTest {
    private static Grant grant(String text, String address) throws Exception {
        return Exports.parse(text).list().get(0).grantFor(InetAddress.getAllByName(address)[0], "");
    }

    @Test
    void defaultsAreReadOnlySecureAndRootSquashed() throws Exception {
        Grant expected = new Grant(true, true, true, false, 65534, 65534);
        assertThat(grant("/ 10.0.0.1", "10.0.0.1")).isEqualTo(expected);
        assertThat(grant("/", "10.0.0.1")).isEqualTo(expected);
    }

    @Test
    void everyOptionTakesEffectAndTheLastWins() throws Exception {
        String text = "/ *(ro,rw,insecure, no_root_squash,all_squash,anonuid=4294967294,anongid=-2)";
        assertThat(grant(text, "::2")).isEqualTo(new Grant(false, false, false, true, -2, -2));
    }

    @Test
    void hostsGoBeforeNetworksAndNetworksBeforeEveryone() throws Exception {
        String text = "/ *(anonuid=1) 10.0.0.0/8(anonuid=2) 10.1.0.0/16(anonuid=3)\n/ 10.1.0.7(anonuid=4)";
        assertThat(grant(text, "10.1.0.7").anonUid()).isEqualTo(4);
        assertThat(grant(text, "10.1.0.8").anonUid())
                .as("the first network listed")
                .isEqualTo(2);
        assertThat(grant(text, "11.0.0.1").anonUid()).isEqualTo(1);
    }

    @ParameterizedTest
    @CsvSource({
        "*.example.com, A.b.EXAMPLE.com, example.com",
        "*.example.com, a.example.com, a.exampleXcom",
        "*.example.com, a.example.com, a.example.com.evil.org",
        "web?, web1, web12",
        "node[0-4], node3, node5",
        "node[!0-4], node5, node3",
        "**, any, ''"
    })
    void wildcardsMatchWholeNames(String wildcard, String inside, String outside) throws Exception {
        Export export = Exports.parse("/ " + wildcard).list().get(0);
        assertThat(export.grantFor(InetAddress.getLoopbackAddress(), inside)).isNotNull();
        assertThat(export.grantFor(InetAddress.getLoopbackAddress(), outside)).isNull();
    }

    @Test
    void wildcardsGoAfterNetworksAndBeforeEveryone() throws Exception {
        Export export = Exports.parse("/ *(anonuid=1) *.lab(anonuid=2) 10.0.0.0/8(anonuid=3)")
                .list()
                .get(0);
        InetAddress listed = InetAddress.getAllByName("10.0.0.1")[0];
        InetAddress other = InetAddress.getAllByName("11.0.0.1")[0];
        assertThat(export.needsNameOf(listed)).isFalse();
        assertThat(export.needsNameOf(other)).isTrue();
        assertThat(Exports.parse("/ * 10.0.0.1").list().get(0).needsNameOf(other))
                .isFalse();
        assertThat(export.grantFor(listed, "a.lab").anonUid()).isEqualTo(3);
        assertThat(export.grantFor(other, "a.lab").anonUid()).isEqualTo(2);
        assertThat(export.grantFor(other, "").anonUid()).isEqualTo(1);
    }

    @Test
    void theDigestFollowsTheRulesAndNotTheirSpelling() throws Exception {
        String text = "/a 10.0.0.0/24(rw) *.lab\n/b *";
        long digest = Exports.parse(text).digest();
        assertThat(Exports.parse("/b/ # all\n/a *.LAB(ro,sync) -rw 10.0.0.9/255.255.255.0")
                        .digest())
                .isEqualTo(digest);
        for (String change : new String[] {"(rw) (ro)", "(rw) (rw,anongid=5)", "/24 /25", "lab lob", "/b /c"}) {
            String[] words = change.split(" ", -1);
            assertThat(Exports.parse(text.replace(words[0], words[1])).digest())
                    .as(change)
                    .isNotEqualTo(digest);
        }
    }

    @ParameterizedTest
    @CsvSource({
        "10.0.0.0/23, 10.0.1.255, 10.0.2.0",
        "10.0.0.9/255.255.255.0, 10.0.0.1, 10.0.1.1",
        "0.0.0.0/0, 200.1.1.1, ::2",
        "fd00:1::/33, fd00:1:7fff::1, fd00:1:8000::1",
        "fd00::5, fd00::5, fd00::6",
        "10.0.0.1, ::ffff:10.0.0.1, 10.0.0.2",
        "localhost, 127.0.0.1, 10.0.0.1"
    })
    void matchesOnlyItsOwnAddresses(String client, String inside, String outside) throws Exception {
        assertThat(grant("/ " + client + "(rw)", inside)).isNotNull();
        assertThat(grant("/ " + client + "(rw)", outside)).isNull();
    }

    @Test
    void dashOptionsAreDefaultsForTheRestOfTheirLine() throws Exception {
        String text = "/ 10.0.0.1 -rw 10.0.0.2 10.0.0.3(ro)\n/ 10.0.0.4";
        assertThat(grant(text, "10.0.0.1").readOnly()).isTrue();
        assertThat(grant(text, "10.0.0.2").readOnly()).isFalse();
        assertThat(grant(text, "10.0.0.3").readOnly()).isTrue();
        assertThat(grant(text, "10.0.0.4").readOnly()).isTrue();
    }

    @Test
    void readsCommentsQuotesEscapesAndContinuedLines() throws Exception {
        Exports exports = Exports.parse("""
                # a comment \\
                "/my files/"\t10.0.0.1(rw) \\
                    10.0.0.2(rw) # another
                /my\\040files 10.0.0.3
                //a/./caf\\303\\251#1 *
                """);
        assertThat(exports.list()).extracting(Export::path).containsExactly("/my files", "/a/caf\u00e9#1");
        assertThat(exports.list().get(0).clients())
                .extracting(Client::name)
                .containsExactly("10.0.0.1", "10.0.0.2", "10.0.0.3");
    }

    @Test
    void acceptsOptionsThatMeanNothingHere() throws Exception {
        String text = "/ *(sync,async,no_subtree_check,fsid=0,crossmnt,sec=sys,xprtsec=none,mp=/x)";
        assertThat(grant(text, "10.0.0.1")).isEqualTo(new ExportOptions().grant());
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            / *(sec=krb5x)          | 'sec=krb5x' takes a list of none, sys, krb5
            / *(xprtsec=ssl)        | 'xprtsec=ssl' takes a list of none, tls, mtls
            / -rw,sec=krb5,sec=sys,ro *(rw) | give the client a sec=
            / *(rww)                | unknown option 'rww'
            / *(no_root_sqash)      | did you mean 'no_root_squash'?
            / *(rw=1)               | unknown option 'rw=1'
            / *(anonuid=4294967296) | needs a number
            / *(anongid)            | needs a number
            / @(rw)                 | not a netgroup
            / 10.0.0.*(rw)          | give a network
            / web[0-9(rw)           | cannot read the wildcard
            / web[9-0]              | runs backwards
            / gss/krb5(rw)          | Kerberos
            / 10.0.0.1 (rw)         | to every host
            / 10.0.0.256            | not an IP address
            / 10.1                  | not an IP address
            / 10.0.0.0/33           | bad mask
            / 10.0.0.1(rw           | cannot read
            / 10.0.0.1(rw)x         | cannot read
            / a,b                   | is not a client
            srv *                   | not an absolute path
            /a/../b *               | contains '..'
            /a\\000 *               | not UTF-8 text
            "/a *                   | quote is not closed
            """)
    void refusesAMistakeAndNamesItsLine(String line, String message) {
        assertThatExceptionOfType(ExportsException.class)
                .isThrownBy(() -> Exports.parse("# first\n/ok *\n" + line))
                .withMessageContaining(message)
                .satisfies(e -> assertThat(e.line()).isEqualTo(3));
    }

    @Test
    void refusesAFileThatExportsNothing() {
        assertThatExceptionOfType(ExportsException.class)
                .isThrownBy(() -> Exports.parse("# nothing\n"))
                .withMessageContaining("nothing is exported");
    }

    @Test
    void theDefaultServesOnlyThisMachine() throws Exception {
        Export root = Exports.loopbackOnly().list().get(0);
        assertThat(root.path()).isEqualTo("/");
        assertThat(root.grantFor(InetAddress.getAllByName("127.0.0.9")[0], ""))
                .isEqualTo(root.grantFor(InetAddress.getAllByName("::1")[0], ""))
                .isEqualTo(new Grant(false, false, false, false, 65534, 65534));
        assertThat(root.grantFor(InetAddress.getAllByName("10.0.0.1")[0], "")).isNull();
    }
}
