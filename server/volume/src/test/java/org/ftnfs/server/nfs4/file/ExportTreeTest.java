package org.ftnfs.server.nfs4.file;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.ftnfs.server.nfs4.Client4.mkdir;

import java.util.List;
import java.util.stream.Stream;
import org.ftnfs.protocol.nfs4.Attribute;
import org.ftnfs.protocol.nfs4.AttributeResult;
import org.ftnfs.protocol.nfs4.Bitmap;
import org.ftnfs.protocol.nfs4.Fattr;
import org.ftnfs.protocol.nfs4.Locations;
import org.ftnfs.protocol.nfs4.NameOp;
import org.ftnfs.protocol.nfs4.NameResult;
import org.ftnfs.protocol.nfs4.Op;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Xdr;
import org.ftnfs.server.exports.ExportsException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The pseudo file system, the crossings between exports, and referrals. */
class ExportTreeTest extends FilesFixture {
    @Test
    void aCrossingAppliesThatExportsRulesAndTheWayUpLeadsToThePseudoDirectory() throws ExportsException {
        client.ok(
                ROOT,
                mkdir("srv"),
                mkdir("secret"),
                UP,
                mkdir("others"),
                UP,
                mkdir("pub"),
                chmod(0755),
                mkdir("inbox"),
                chmod(0777));
        export("""
                /srv/pub       127.0.0.1(ro,insecure)
                /srv/pub/inbox 127.0.0.1(rw,insecure)
                /srv/others    10.0.0.1(rw)
                """);
        Op srv = reach(ROOT, lookup("srv"));
        Op pub = reach(srv, lookup("pub"));
        Op inbox = reach(pub, lookup("inbox"));

        assertThat(names(srv)).containsExactly("pub");
        assertThat(client.status(srv, lookup("secret"))).isEqualTo(Status4.NOENT);
        assertThat(client.status(srv, lookup("others"))).isEqualTo(Status4.NOENT);
        assertThat(client.status(srv, mkdir("new"))).isEqualTo(Status4.ROFS);
        assertThat(client.status(pub, mkdir("new"))).isEqualTo(Status4.ROFS);
        Fattr made = attributes(reach(inbox, mkdir("new")), Attribute.OWNER);
        assertThat(Xdr.readBytes(made.value(Attribute.OWNER), 100)).isEqualTo(Bytes.of("65534"));
        assertThat(reach(inbox, UP)).isEqualTo(pub);
        assertThat(reach(pub, UP)).isEqualTo(srv);
        assertThat(Stream.of(srv, pub, inbox).map(each -> attributes(each, Attribute.FSID)))
                .doesNotHaveDuplicates();
        assertThat(client.status(pub, SAVEFH, inbox, new NameOp.Rename(Bytes.of("inbox"), Bytes.of("x"))))
                .isEqualTo(Status4.XDEV);
    }

    @Test
    void aPseudoDirectoryChangesWithTheExports() throws ExportsException {
        client.ok(ROOT, mkdir("a"), ROOT, mkdir("b"));
        export("/a 127.0.0.1(insecure)");
        long before = number(ROOT, Attribute.CHANGE);
        Op a = reach(ROOT, lookup("a"));
        export("/b 127.0.0.1(insecure)");
        assertThat(number(ROOT, Attribute.CHANGE)).isNotEqualTo(before);
        assertThat(client.status(a)).isEqualTo(Status4.STALE);
    }

    @Test
    void aLookupOrAListingMakesTheWritableExportsThatAreMissing() throws ExportsException {
        export("""
                /deep/down 127.0.0.1(rw,insecure)
                /listed    127.0.0.1(rw,insecure)
                /read      127.0.0.1(ro,insecure)
                /foreign   10.0.0.1(rw,insecure)
                """);
        assertThat(number(reach(ROOT, lookup("deep"), lookup("down")), Attribute.MODE))
                .isEqualTo(01777);
        assertThat(client.status(ROOT, lookup("read"))).isEqualTo(Status4.NOENT);
        assertThat(names(ROOT)).containsExactly("deep", "listed");
        export("/ 127.0.0.1(insecure)");
        assertThat(names(ROOT)).containsExactly("deep", "listed");
    }

    @Test
    void aSecureExportRefusesAHighPortAndIsNotMadeForIt() throws ExportsException {
        export("/locked 127.0.0.1(rw)");
        // Each connection comes from the next port.
        for (int i = 0; i < 1024; i++) {
            client.reconnect(server);
        }
        assertThat(client.status(ROOT, lookup("locked"))).isEqualTo(Status4.ACCESS);
        export("/ 127.0.0.1(insecure)");
        assertThat(names(ROOT)).isEmpty();
    }

    @ParameterizedTest
    @ValueSource(strings = {"", "/ 127.0.0.1(rw,insecure)\n"})
    void aReferralSaysOnlyWhereItsFilesAre(String above) throws ExportsException {
        export(above + "/far 127.0.0.1(insecure,refer=/a/b@one+[fd00::2]:/@three)");

        var entry = client.ok(ROOT, readdir(0, 4096, Attribute.RDATTR_ERROR, Attribute.SIZE))
                .last(NameResult.ReadDir.class)
                .entries()
                .get(0);
        assertThat(entry.attributes().number(Attribute.RDATTR_ERROR)).isEqualTo(Status4.MOVED.code());
        assertThat(client.status(ROOT, readdir(0, 4096, Attribute.SIZE))).isEqualTo(Status4.MOVED);
        for (Op op : List.of(GETFH, getattr(Attribute.SIZE), lookup("x"), mkdir("x"), readdir(0, 4096), UP)) {
            assertThat(client.status(ROOT, lookup("far"), op)).as("%s", op).isEqualTo(Status4.MOVED);
        }
        Fattr where = client.ok(ROOT, lookup("far"), getattr(Attribute.FS_LOCATIONS, Attribute.FSID, Attribute.SIZE))
                .last(AttributeResult.GetAttr.class)
                .attributes();
        assertThat(where.mask()).isEqualTo(Bitmap.of(Attribute.FS_LOCATIONS, Attribute.FSID));
        assertThat(where.value(Attribute.FSID))
                .isNotEqualTo(attributes(ROOT, Attribute.FSID).value(Attribute.FSID));
        assertThat(Locations.decode(where.value(Attribute.FS_LOCATIONS)))
                .isEqualTo(new Locations(
                        words("far"),
                        List.of(
                                new Locations.Place(words("one", "fd00::2"), words("a", "b")),
                                new Locations.Place(words("three"), words()))));
    }

    @ParameterizedTest
    @ValueSource(strings = {"host", "/path", "/path@", "path@host", "/path@host:"})
    void aReferralWithoutAPathAndAServerIsRefused(String value) {
        assertThatThrownBy(() -> export("/far *(refer=" + value + ")")).hasMessageContaining("refer=/data@nfs2");
    }

    private static List<Bytes> words(String... words) {
        return Stream.of(words).map(Bytes::of).toList();
    }
}
