package org.ftnfs.server.nfs4.file;

import static org.assertj.core.api.Assertions.assertThat;
import static org.ftnfs.server.nfs4.Client4.mkdir;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs4.Attribute;
import org.ftnfs.protocol.nfs4.AttributeResult;
import org.ftnfs.protocol.nfs4.Bitmap;
import org.ftnfs.protocol.nfs4.ChangeInfo;
import org.ftnfs.protocol.nfs4.CompoundReply;
import org.ftnfs.protocol.nfs4.DataOp;
import org.ftnfs.protocol.nfs4.Fattr;
import org.ftnfs.protocol.nfs4.HandleOp;
import org.ftnfs.protocol.nfs4.NameOp;
import org.ftnfs.protocol.nfs4.NameResult;
import org.ftnfs.protocol.nfs4.Op;
import org.ftnfs.protocol.nfs4.OpCode;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.xdr.Bytes;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class NamesTest extends FilesFixture {
    @Test
    void changeInfoHasTheValuesThatGetattrGivesAroundEachOperation() {
        Op change = getattr(Attribute.CHANGE);
        CompoundReply reply = client.ok(
                ROOT, change, mkdir("a"), ROOT, change, SAVEFH, rename("a", "b"), change, remove("b"), change);
        List<Long> seen = reply.replies().stream()
                .filter(each -> each.code() == OpCode.GETATTR)
                .map(each ->
                        ((AttributeResult.GetAttr) each.result()).attributes().number(Attribute.CHANGE))
                .toList();

        assertThat(seen).isSorted().doesNotHaveDuplicates();
        assertThat(reply.last(NameResult.Create.class).directory())
                .isEqualTo(new ChangeInfo(true, seen.get(0), seen.get(1)));
        assertThat(reply.last(NameResult.Rename.class).to()).isEqualTo(new ChangeInfo(true, seen.get(1), seen.get(2)));
        assertThat(reply.last(NameResult.Changed.class).change())
                .isEqualTo(new ChangeInfo(true, seen.get(2), seen.get(3)));
    }

    @Test
    void aListingHasNoDotsResumesAfterItsCookieAndFitsItsSize() {
        List<String> made = IntStream.range(0, 40).mapToObj(i -> "entry-" + i).toList();
        made.forEach(name -> client.ok(ROOT, mkdir(name)));
        List<String> listed = new ArrayList<>();
        long cookie = 0;
        for (boolean atEnd = false; !atEnd; ) {
            var page = client.ok(ROOT, readdir(cookie, 400, Attribute.TYPE, Attribute.FILEID))
                    .last(NameResult.ReadDir.class);
            assertThat(page.toByteArray().length).isLessThanOrEqualTo(400);
            for (NameResult.Entry entry : page.entries()) {
                listed.add(entry.name().toString());
                cookie = entry.cookie();
                client.ok(ROOT, new NameOp.Remove(entry.name()));
            }
            atEnd = page.atEnd();
        }
        assertThat(listed).isEqualTo(made);
        client.ok(ROOT, mkdir("last"));
        assertThat(client.status(ROOT, readdir(0, 20))).isEqualTo(Status4.TOOSMALL);
        assertThat(client.status(ROOT, readdir(2, 400))).isEqualTo(Status4.BAD_COOKIE);
    }

    @Test
    void aDirectoryThatCannotBeSearchedIsListedWithAnErrorForEachEntry() {
        Op directory = reach(ROOT, mkdir("d"), chmod(0744));
        client.ok(directory, mkdir("e"));
        client.user = ANN;
        var entry = client.ok(directory, readdir(0, 400, Attribute.SIZE, Attribute.RDATTR_ERROR))
                .last(NameResult.ReadDir.class)
                .entries()
                .get(0);
        assertThat(entry.attributes().mask()).isEqualTo(Bitmap.of(Attribute.RDATTR_ERROR));
        assertThat(entry.attributes().number(Attribute.RDATTR_ERROR)).isEqualTo(Status4.ACCESS.code());
        assertThat(client.status(directory, readdir(0, 400, Attribute.SIZE))).isEqualTo(Status4.ACCESS);
    }

    @ParameterizedTest
    @CsvSource({"'', INVAL", "., BADNAME", ".., BADNAME", "a/b, BADCHAR"})
    void aNameThatNoEntryCanHaveIsRefusedByEveryOperation(String name, Status4 expected) {
        Op file = file("f", new byte[0]);
        for (Op op : List.of(
                lookup(name), mkdir(name), remove(name), new HandleOp.SecInfo(Bytes.of(name)), rename("f", name))) {
            assertThat(client.status(ROOT, SAVEFH, op)).as("%s", op).isEqualTo(expected);
        }
        assertThat(client.status(file, SAVEFH, ROOT, new NameOp.Link(Bytes.of(name))))
                .isEqualTo(expected);
    }

    @Test
    void eachMisuseHasItsStatus() {
        Op file = file("f", new byte[0]);
        Op link = reach(ROOT, new NameOp.Create(NameOp.Create.SYMLINK, Bytes.of("f"), 0, Bytes.of("l"), Fattr.EMPTY));
        client.ok(ROOT, mkdir("d"), mkdir("e"));
        assertThat(client.ok(link, new NameOp.ReadLink())
                        .last(NameResult.ReadLink.class)
                        .target())
                .isEqualTo(Bytes.of("f"));

        assertThat(client.status(GETFH)).isEqualTo(Status4.NOFILEHANDLE);
        assertThat(client.status(ROOT, new HandleOp.RestoreFh())).isEqualTo(Status4.NOFILEHANDLE);
        assertThat(client.status(ROOT, new HandleOp.SecInfoNoName(false), GETFH))
                .isEqualTo(Status4.NOFILEHANDLE);
        assertThat(client.status(new HandleOp.PutFh(new FileHandle(Bytes.of("x")))))
                .isEqualTo(Status4.BADHANDLE);
        assertThat(client.status(ROOT, UP)).isEqualTo(Status4.NOENT);
        assertThat(client.status(ROOT, lookup("n".repeat(256)))).isEqualTo(Status4.NAMETOOLONG);
        assertThat(client.status(file, lookup("x"))).isEqualTo(Status4.NOTDIR);
        assertThat(client.status(link, lookup("x"))).isEqualTo(Status4.SYMLINK);
        assertThat(client.status(file, new NameOp.ReadLink())).isEqualTo(Status4.WRONG_TYPE);
        assertThat(client.status(ROOT, new DataOp.Read(ANY, 0, 1))).isEqualTo(Status4.ISDIR);
        assertThat(client.status(ROOT, remove("d"))).isEqualTo(Status4.NOTEMPTY);
        assertThat(client.status(ROOT, SAVEFH, rename("f", "d"))).isEqualTo(Status4.EXIST);
        assertThat(client.status(ROOT, SAVEFH, lookup("d"), rename("d", "x"))).isEqualTo(Status4.INVAL);
        assertThat(client.status(ROOT, lookup("d"), SAVEFH, ROOT, new NameOp.Link(Bytes.of("x"))))
                .isEqualTo(Status4.ISDIR);
        assertThat(client.status(
                        ROOT, new NameOp.Create(NameOp.Create.REGULAR, Bytes.EMPTY, 0, Bytes.of("x"), Fattr.EMPTY)))
                .isEqualTo(Status4.BADTYPE);
        client.ok(ROOT, remove("l"));
        assertThat(client.status(link)).isEqualTo(Status4.STALE);
    }

    private static Op remove(String name) {
        return new NameOp.Remove(Bytes.of(name));
    }

    private static Op rename(String from, String to) {
        return new NameOp.Rename(Bytes.of(from), Bytes.of(to));
    }
}
