package org.ftnfs.server.exports;

import static org.assertj.core.api.Assertions.assertThat;

import java.net.InetAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rpc.SecurityFlavor;
import org.ftnfs.protocol.rpc.TransportSecurity;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** {@code sec=}, {@code xprtsec=} and netgroups. */
class ProtectionTest {
    private static final InetAddress CLIENT = InetAddress.getLoopbackAddress();

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            *(rw)                                       | SYS   | NONE | rw
            *(rw)                                       | NONE  | TLS  | rw
            *(rw)                                       | KRB5P | NONE | refused
            *(sec=krb5i:krb5p,rw)                       | KRB5P | NONE | rw
            *(rw,sec=krb5i:krb5p)                       | KRB5  | NONE | refused
            *(rw,sec=krb5i:krb5p)                       | SYS   | MTLS | refused
            *(rw,sec=krb5i:krb5p)                       | NONE  | NONE | refused
            *(sec=none)                                 | SYS   | NONE | refused
            *(sec=krb5p,rw,sec=sys)                     | SYS   | NONE | ro
            *(sec=krb5p,rw,sec=sys)                     | KRB5P | NONE | rw
            *(rw,sec=krb5p,sec=sys,ro,all_squash)       | KRB5P | NONE | rw
            *(rw,sec=krb5p,sec=sys,ro,all_squash)       | SYS   | NONE | ro squashed
            -sec=krb5,rw *(ro)                          | KRB5  | NONE | ro
            -sec=sys,rw *(sec=krb5)                     | SYS   | NONE | refused
            -sec=sys,rw *(sec=krb5)                     | KRB5  | NONE | rw
            -sec=krb5,rw,sec=sys,ro *(sec=sys)          | SYS   | NONE | ro
            -rw,sec=krb5,sec=sys,ro,all_squash *(sec=sys) | SYS | NONE | ro squashed
            -rw,sec=krb5,sec=sys,ro *(sec=sys,rw)       | SYS   | NONE | rw
            -rw,sec=krb5,sec=sys,ro *(insecure)         | SYS   | NONE | ro
            *(sec=sys:spkm3,xprtsec=none:other)         | SYS   | NONE | ro
            *(xprtsec=tls)                              | SYS   | NONE | refused
            *(xprtsec=mtls:tls)                         | SYS   | TLS  | ro
            *(xprtsec=tls)                              | SYS   | MTLS | ro
            *(xprtsec=mtls,sec=krb5)                    | KRB5  | TLS  | refused
            """)
    void aCallGetsTheRightsOfItsFlavor(
            String rules, SecurityFlavor flavor, TransportSecurity transport, String expected) throws ExportsException {
        Credentials caller = flavor.isKerberos()
                ? Credentials.kerberos(flavor, "ann@LAB")
                : new Credentials(flavor.number(), 7, 7, List.of());
        Grant grant = exportOf(rules).grantFor(CLIENT, "").forCall(caller.over(transport));
        assertThat(describe(grant)).isEqualTo(expected);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            @ours(rw) *(ro)                  | rw
            @others(rw) *(ro)                | ro
            @ours(rw) *.lab(ro)              | ro
            @others(rw)                      | refused
            @unknown(rw) *(ro)               | ro
            @unknown(ro) *(rw)               | refused
            @unknown(ro) @ours(rw)           | refused
            @unknown(rw,sec=krb5) *(ro)      | refused
            @unknown(rw,all_squash) *(ro)    | refused
            """)
    void anUnknownNetgroupNeverGainsAClientARight(String rules, String expected) throws Exception {
        Export export = exportOf(rules);
        Grant grant = export.grantFor(
                CLIENT, "a.lab", name -> name.equals("unknown") ? Optional.empty() : Optional.of(name.equals("ours")));
        assertThat(describe(grant)).isEqualTo(expected);
        assertThat(export.needsNameOf(CLIENT)).isTrue();
    }

    @Test
    void theDigestTellsProtectionsApartButNotTheDefaultFromItsName() throws ExportsException {
        List<Long> digests = new ArrayList<>();
        for (String options : List.of("rw", "rw,sec=krb5", "rw,sec=krb5p", "rw,xprtsec=tls", "sec=krb5,rw,sec=sys")) {
            digests.add(Exports.parse("/ *(" + options + ")").digest());
        }
        assertThat(digests).doesNotHaveDuplicates();
        assertThat(Exports.parse("/ *(sec=sys,xprtsec=none:tls,rw)").digest()).isEqualTo(digests.get(0));
    }

    private static Export exportOf(String rules) throws ExportsException {
        return Exports.parse("/ " + rules).list().get(0);
    }

    private static String describe(Grant grant) {
        return grant == null ? "refused" : (grant.readOnly() ? "ro" : "rw") + (grant.allSquash() ? " squashed" : "");
    }
}
