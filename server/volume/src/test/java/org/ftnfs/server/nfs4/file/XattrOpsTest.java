package org.ftnfs.server.nfs4.file;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.ftnfs.protocol.nfs4.Attribute;
import org.ftnfs.protocol.nfs4.AttributeOp.Access;
import org.ftnfs.protocol.nfs4.AttributeResult;
import org.ftnfs.protocol.nfs4.NameOp;
import org.ftnfs.protocol.nfs4.Op;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.nfs4.XattrOp;
import org.ftnfs.protocol.nfs4.XattrOp.Mode;
import org.ftnfs.protocol.nfs4.XattrResult;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.server.exports.ExportsException;
import org.ftnfs.server.nfs4.Client4;
import org.ftnfs.server.snapshot.SnapshotRequests;
import org.junit.jupiter.api.Test;

class XattrOpsTest extends FilesFixture {
    private static final int BITS = Access.XATTR_READ | Access.XATTR_WRITE | Access.XATTR_LIST;

    @Test
    void thePseudoRootReportsSupportAndAccessGrantsTheThreeBits() throws ExportsException {
        export("/pub 127.0.0.1(rw,insecure)");
        Op pub = reach(ROOT, lookup("pub"));
        assertThat(number(ROOT, Attribute.XATTR_SUPPORT)).isOne();
        assertThat(client.ok(pub, new Access(BITS)).last(AttributeResult.Access.class))
                .isEqualTo(new AttributeResult.Access(BITS, BITS));
        assertThat(client.ok(ROOT, new Access(BITS))
                        .last(AttributeResult.Access.class)
                        .granted())
                .isEqualTo(BITS & ~Access.XATTR_WRITE);
        assertThat(client.status(ROOT, get("a"))).isEqualTo(Status4.NOXATTR);
        assertThat(client.status(ROOT, set(Mode.EITHER, "a", 1))).isEqualTo(Status4.ROFS);
        assertThat(client.ok(ROOT, new XattrOp.ListXattrs(0, 100))
                        .last(XattrResult.Names.class)
                        .names())
                .isEmpty();
    }

    @Test
    void aListNeedsTheRightToRead() {
        Op file = file("f", new byte[0]);
        client.ok(file, set(Mode.CREATE, "a", 1), chmod(0622));
        client.user = ANN;

        assertThat(client.status(file, new XattrOp.ListXattrs(0, 100))).isEqualTo(Status4.ACCESS);
        assertThat(client.ok(file, new Access(BITS))
                        .last(AttributeResult.Access.class)
                        .granted())
                .isEqualTo(Access.XATTR_WRITE);
    }

    @Test
    void eachRefusalHasItsStatus() {
        Op file = file("f", new byte[0]);
        assertThat(client.status(file, set(Mode.REPLACE, "a", 1))).isEqualTo(Status4.NOXATTR);
        assertThat(client.status(file, new XattrOp.RemoveXattr(Bytes.of("a")))).isEqualTo(Status4.NOXATTR);
        assertThat(client.status(file, set(Mode.CREATE, "a", 1), set(Mode.CREATE, "a", 2)))
                .isEqualTo(Status4.EXIST);
        assertThat(client.status(file, set(Mode.EITHER, "a", 65_536))).isEqualTo(Status4.XATTR2BIG);
        assertThat(client.ok(file, get("a")).last(XattrResult.Value.class).value())
                .isEqualTo(Bytes.wrap(noise(1)));
        client.minorVersion = 1;
        assertThat(client.status(file, get("a"))).isEqualTo(Status4.OP_ILLEGAL);
    }

    @Test
    void aListComesInPartsThatFit() {
        Op file = file("f", new byte[0]);
        client.ok(file, set(Mode.EITHER, "c", 0), set(Mode.EITHER, "a", 0), set(Mode.EITHER, "b", 0));
        var first = client.ok(file, new XattrOp.ListXattrs(0, 32)).last(XattrResult.Names.class);
        assertThat(first).isEqualTo(new XattrResult.Names(2, List.of(Bytes.of("a"), Bytes.of("b")), false));
        assertThat(client.ok(file, new XattrOp.ListXattrs(first.cookie(), 32)).last(XattrResult.Names.class))
                .isEqualTo(new XattrResult.Names(3, List.of(Bytes.of("c")), true));
        assertThat(client.status(file, new XattrOp.ListXattrs(0, 23))).isEqualTo(Status4.TOOSMALL);
        assertThat(client.status(file, new XattrOp.ListXattrs(4, 32))).isEqualTo(Status4.BAD_COOKIE);
    }

    @Test
    void aSnapshotThatAUserCouldNotReachShowsNeitherNamesNorValues() {
        Op outer = reach(ROOT, Client4.mkdir("outer"), chmod(0700));
        Op inner = reach(outer, Client4.mkdir("inner"), chmod(0755), set(Mode.EITHER, "a", 1));
        var taking = new SnapshotRequests(server.volume().term().orElseThrow()).create("s");
        server.runUntil(taking::isDone);
        client.ok(outer, chmod(0755));
        Op top = reach(inner, lookup(".snapshot"), lookup("s"));
        client.ok(top, get("a"), new XattrOp.ListXattrs(0, 100));

        client.user = ANN;

        assertThat(client.status(top, get("a"))).isEqualTo(Status4.ACCESS);
        assertThat(client.status(top, new XattrOp.ListXattrs(0, 100))).isEqualTo(Status4.ACCESS);
    }

    @Test
    void oneCallCannotRewriteALargeRowWithoutEnd() {
        Op file = file("f", new byte[0]);
        client.ok(file, set(Mode.EITHER, "large", 63_000));
        List<Op> ops = new ArrayList<>(List.of(file));
        ops.addAll(Collections.nCopies(14, set(Mode.EITHER, "small", 1)));
        assertThat(client.status(ops.toArray(Op[]::new))).isEqualTo(Status4.TOO_MANY_OPS);
    }

    @Test
    void oneCallCannotRemoveLargeRowsWithoutEnd() {
        for (String name : List.of("f", "g")) {
            client.ok(file(name, new byte[0]), set(Mode.EITHER, "large", 63_000));
        }
        assertThat(client.status(ROOT, new NameOp.Remove(Bytes.of("f")), new NameOp.Remove(Bytes.of("g"))))
                .isEqualTo(Status4.TOO_MANY_OPS);
        assertThat(names(ROOT)).containsExactly("g");
    }

    private static Op get(String name) {
        return new XattrOp.GetXattr(Bytes.of(name));
    }

    private static Op set(Mode mode, String name, int bytes) {
        return new XattrOp.SetXattr(mode, Bytes.of(name), Bytes.wrap(noise(bytes)));
    }
}
