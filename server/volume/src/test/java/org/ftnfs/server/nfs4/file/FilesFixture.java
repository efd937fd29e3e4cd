package org.ftnfs.server.nfs4.file;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.ftnfs.protocol.nfs.Stability;
import org.ftnfs.protocol.nfs4.Attribute;
import org.ftnfs.protocol.nfs4.AttributeOp;
import org.ftnfs.protocol.nfs4.AttributeResult;
import org.ftnfs.protocol.nfs4.Bitmap;
import org.ftnfs.protocol.nfs4.DataOp;
import org.ftnfs.protocol.nfs4.DataResult;
import org.ftnfs.protocol.nfs4.Fattr;
import org.ftnfs.protocol.nfs4.HandleOp;
import org.ftnfs.protocol.nfs4.NameOp;
import org.ftnfs.protocol.nfs4.NameResult;
import org.ftnfs.protocol.nfs4.Op;
import org.ftnfs.protocol.nfs4.Stateid;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.server.exports.Exports;
import org.ftnfs.server.exports.ExportsException;
import org.ftnfs.server.memory.MemoryServer;
import org.ftnfs.server.nfs4.Client4;
import org.junit.jupiter.api.BeforeEach;

/** Gives the tests of the operations on files a server, a client, and short ways to write calls. */
abstract class FilesFixture {
    static final Op ROOT = new HandleOp.PutRootFh();
    static final Op GETFH = new HandleOp.GetFh();
    static final Op SAVEFH = new HandleOp.SaveFh();
    static final Op UP = new HandleOp.LookupP();
    static final Stateid ANY = Stateid.ANONYMOUS;
    static final Credentials ANN = Credentials.sys(7, 7);
    static final int PAGE = 4096;

    MemoryServer server;
    Client4 client;

    @BeforeEach
    void mount() throws IOException {
        server = new MemoryServer();
        client = Client4.mount(server, "one");
    }

    void export(String rules) throws ExportsException {
        server.volume().setExports(Exports.parse(rules));
    }

    static Op lookup(String name) {
        return new HandleOp.Lookup(Bytes.of(name));
    }

    static Op getattr(Attribute... wanted) {
        return new AttributeOp.GetAttr(Bitmap.of(wanted));
    }

    static Op readdir(long cookie, int maxBytes, Attribute... wanted) {
        return new NameOp.ReadDir(cookie, 0, 0, maxBytes, Bitmap.of(wanted));
    }

    static Op setattr(Attribute attribute, Encodable value) {
        return new AttributeOp.SetAttr(ANY, Fattr.of(Map.of(attribute, value)));
    }

    static Op chmod(int mode) {
        return setattr(Attribute.MODE, out -> out.writeInt(mode));
    }

    static Op write(long offset, byte[] data) {
        return new DataOp.Write(ANY, offset, Stability.UNSTABLE, Unpooled.wrappedBuffer(data));
    }

    static byte[] noise(int bytes) {
        byte[] data = new byte[bytes];
        new Random(bytes).nextBytes(data);
        return data;
    }

    /** Gives the PUTFH of the file at which the operations end. */
    Op reach(Op... ops) {
        Op[] all = Arrays.copyOf(ops, ops.length + 1);
        all[ops.length] = GETFH;
        return new HandleOp.PutFh(client.ok(all).last(NameResult.GetFh.class).handle());
    }

    /** Makes a file in the root, and gives its PUTFH. */
    Op file(String name, byte[] content) {
        Op file = client.open(name).put();
        for (int done = 0; done < content.length; ) {
            done += client.ok(file, write(done, Arrays.copyOfRange(content, done, content.length)))
                    .last(DataResult.Write.class)
                    .count();
        }
        return file;
    }

    byte[] content(Op file) {
        ByteBuf all = Unpooled.buffer();
        while (true) {
            var read = client.ok(file, new DataOp.Read(ANY, all.readableBytes(), 1 << 20))
                    .last(DataResult.Read.class);
            all.writeBytes(read.data());
            if (read.atEnd()) {
                return ByteBufUtil.getBytes(all);
            }
        }
    }

    Fattr attributes(Op file, Attribute... wanted) {
        return client.ok(file, getattr(wanted))
                .last(AttributeResult.GetAttr.class)
                .attributes();
    }

    long number(Op file, Attribute attribute) {
        return attributes(file, attribute).number(attribute);
    }

    List<String> names(Op directory) {
        return client.ok(directory, readdir(0, 8192)).last(NameResult.ReadDir.class).entries().stream()
                .map(entry -> entry.name().toString())
                .toList();
    }
}
