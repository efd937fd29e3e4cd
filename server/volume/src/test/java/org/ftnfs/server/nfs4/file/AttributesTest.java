package org.ftnfs.server.nfs4.file;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import org.ftnfs.protocol.nfs4.Attribute;
import org.ftnfs.protocol.nfs4.AttributeOp;
import org.ftnfs.protocol.nfs4.AttributeResult;
import org.ftnfs.protocol.nfs4.Bitmap;
import org.ftnfs.protocol.nfs4.Fattr;
import org.ftnfs.protocol.nfs4.Op;
import org.ftnfs.protocol.nfs4.OpCode;
import org.ftnfs.protocol.nfs4.OpReply;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.nfs4.Time4;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Xdr;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class AttributesTest extends FilesFixture {
    @Test
    void anUnknownAttributeIsLeftOutWithoutAnError() {
        Bitmap everything = new Bitmap(-1, -1).without(AttributeWriter.WRITE_ONLY);
        for (int minor : List.of(1, 2)) {
            client.minorVersion = minor;
            Fattr all = client.ok(ROOT, new AttributeOp.GetAttr(everything))
                    .last(AttributeResult.GetAttr.class)
                    .attributes();
            assertThat(all.mask())
                    .isEqualTo(
                            Bitmap.decode(all.value(Attribute.SUPPORTED_ATTRS)).without(AttributeWriter.WRITE_ONLY));
            assertThat(all.mask().has(Attribute.XATTR_SUPPORT)).isEqualTo(minor == 2);
            long required = 0xfff | 1 << Attribute.FILEHANDLE.number();
            assertThat(all.mask().low() & required).isEqualTo(required);
            assertThat(all.mask().has(Attribute.SUPPATTR_EXCLCREAT)).isTrue();
        }
    }

    @Test
    void bothTimesCanBeSetButNotReadAsSuch() {
        Op file = file("f", new byte[0]);
        Bitmap supported =
                Bitmap.decode(attributes(file, Attribute.SUPPORTED_ATTRS).value(Attribute.SUPPORTED_ATTRS));
        assertThat(supported.has(Attribute.TIME_ACCESS_SET) && supported.has(Attribute.TIME_MODIFY_SET))
                .isTrue();
        Time4 before1970 = new Time4(-5, 7);

        var set = client.ok(file, setattr(Attribute.TIME_MODIFY_SET, out -> before1970.encode(out.writeInt(1))));

        assertThat(set.last(AttributeResult.SetAttr.class).attributesSet())
                .isEqualTo(Bitmap.of(Attribute.TIME_MODIFY_SET));
        assertThat(Time4.decode(attributes(file, Attribute.TIME_MODIFY).value(Attribute.TIME_MODIFY)))
                .isEqualTo(before1970);
        assertThat(client.status(file, getattr(Attribute.TIME_MODIFY_SET))).isEqualTo(Status4.INVAL);
        assertThat(client.status(
                        file,
                        setattr(Attribute.TIME_MODIFY_SET, out -> new Time4(0, 1_000_000_000).encode(out.writeInt(1)))))
                .isEqualTo(Status4.INVAL);
    }

    @Test
    void aFailedSetattrStillSendsItsEmptyBitmap() {
        OpReply failed = client.call(ROOT, chmod(010000)).replies().get(2);
        assertThat(Unpooled.wrappedBuffer(failed.toByteArray()))
                .isEqualTo(Unpooled.copyInt(OpCode.SETATTR.code(), Status4.INVAL.code(), 0));
    }

    @Test
    void whatCannotBeSetIsRefusedByItsKind() {
        assertThat(client.status(ROOT, setattr(Attribute.FILEID, out -> out.writeLong(1))))
                .isEqualTo(Status4.INVAL);
        assertThat(client.status(ROOT, setattr(Attribute.MODE, out -> out.writeLong(1))))
                .isEqualTo(Status4.BADXDR);
        assertThat(client.status(ROOT, setattr(Attribute.SIZE, out -> out.writeLong(0))))
                .isEqualTo(Status4.ISDIR);
        Fattr archive = new Fattr(new Bitmap(1 << 14, 0), Bytes.wrap(new byte[4]));
        assertThat(client.status(ROOT, new AttributeOp.SetAttr(ANY, archive))).isEqualTo(Status4.ATTRNOTSUPP);
        assertThat(client.status(file("f", new byte[0]), setattr(Attribute.SIZE, out -> out.writeLong(-1))))
                .isEqualTo(Status4.FBIG);
    }

    @ParameterizedTest
    @CsvSource({
        "0, OK",
        "1234, OK",
        "2147483648, OK",
        "4294967294, OK",
        "4294967296, BADOWNER",
        "ann@example.org, BADOWNER",
        "-1, BADOWNER",
        "'', INVAL"
    })
    void everyDecimalOwnerIsAcceptedAndComesBack(String owner, Status4 expected) {
        Op file = file("f", new byte[0]);
        assertThat(client.status(file, setattr(Attribute.OWNER, out -> Xdr.writeBytes(out, Bytes.of(owner)))))
                .isEqualTo(expected);
        assertThat(Xdr.readBytes(attributes(file, Attribute.OWNER).value(Attribute.OWNER), 100))
                .isEqualTo(Bytes.of(expected == Status4.OK ? owner : "0"));
    }

    @Test
    void aFailedVerifyStopsTheCall() {
        Op file = file("f", noise(5));
        Fattr right = attributes(file, Attribute.SIZE, Attribute.OWNER);
        Fattr wrong = Fattr.of(Map.of(Attribute.SIZE, out -> out.writeLong(6)));
        client.ok(file, new AttributeOp.Verify(right), new AttributeOp.NVerify(wrong), chmod(0600));
        assertThat(client.status(file, new AttributeOp.Verify(wrong), chmod(0777)))
                .isEqualTo(Status4.NOT_SAME);
        assertThat(client.status(file, new AttributeOp.NVerify(right), chmod(0777)))
                .isEqualTo(Status4.SAME);
        assertThat(number(file, Attribute.MODE)).isEqualTo(0600);
    }

    @Test
    void afterARestartTheChangeAttributeLeapsOverAllValuesThatMayHaveBeenLost() throws IOException {
        Op file = file("f", noise(9));
        long before = number(file, Attribute.CHANGE);
        server.restart();
        client.reconnect(server);
        assertThat(number(file, Attribute.CHANGE)).isEqualTo(before);
        client.ok(file, write(0, noise(9)));
        assertThat(number(file, Attribute.CHANGE)).isGreaterThan(before + (1L << 32));
    }
}
