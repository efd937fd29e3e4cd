package org.ftnfs.system.semantics;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.util.List;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.protocol.nfs.CreateMode;
import org.ftnfs.protocol.nfs.DirectoryEntry;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.ftnfs.protocol.nfs.Stability;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.system.harness.SharedPair;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.extension.RegisterExtension;

/** The base of the tests of what clients expect. Each works in a directory of its own on one shared pair. */
abstract class OnSharedPair {
    static final int ALICE = 1000;
    static final int BOB = 2000;
    static final byte[] HELLO = "hello".getBytes(UTF_8);

    @RegisterExtension
    final SharedPair shared = new SharedPair();

    NfsClient nfs;
    NfsClient alice;
    NfsClient bob;
    FileHandle dir;

    @BeforeEach
    void takeClients() {
        nfs = shared.client();
        alice = nfs.as(Credentials.sys(ALICE, ALICE));
        bob = nfs.as(Credentials.sys(BOB, BOB));
        dir = shared.directory();
    }

    NfsStatus statusOf(NfsCall call) throws IOException {
        return nfs.call(call).status();
    }

    FileHandle fileWith(String name, byte[] content) throws IOException {
        FileHandle file = nfs.create(dir, name);
        nfs.write(file, 0, content);
        return file;
    }

    List<String> names(FileHandle directory) throws IOException {
        return nfs.list(directory).stream().map(OnSharedPair::nameOf).toList();
    }

    static String nameOf(DirectoryEntry entry) {
        return new String(entry.name().toByteArray(), UTF_8);
    }

    static SetAttributes mode(int mode) {
        return SetAttributes.NONE.withMode(mode);
    }

    static NfsCall.Create create(FileHandle directory, Bytes name) {
        return new NfsCall.Create(directory, name, CreateMode.GUARDED, mode(0644), 0);
    }

    static NfsCall.Write write(FileHandle file, byte[] data) {
        return new NfsCall.Write(file, 0, data.length, Stability.FILE_SYNC, Unpooled.wrappedBuffer(data));
    }

    static NfsCall.SetAttr setAttr(FileHandle object, SetAttributes attributes) {
        return new NfsCall.SetAttr(object, attributes, null);
    }

    static NfsCall.Rename rename(FileHandle from, String fromName, FileHandle to, String toName) {
        return new NfsCall.Rename(from, Bytes.of(fromName), to, Bytes.of(toName));
    }
}
