package org.ftnfs.system.semantics;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.InetAddress;
import java.util.List;
import org.ftnfs.protocol.client.MountClient;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.protocol.mount.MountCall;
import org.ftnfs.protocol.mount.MountProcedure;
import org.ftnfs.protocol.mount.MountResult;
import org.ftnfs.protocol.nfs.Attributes;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.FileType;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rpc.RpcReply;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.system.harness.Wait;
import org.ftnfs.system.harness.Wire;
import org.junit.jupiter.api.Test;

class MountAndExportsIT extends OnSharedPair {
    private MountResult mountCall(MountProcedure procedure, String path) throws IOException {
        return MountClient.call(shared.service().url("/"), new MountCall(procedure, Bytes.of(path)), Wait.PATIENCE);
    }

    private NfsClient mountNew(String export) throws IOException {
        nfs.mkdir(nfs.root(), export, 0777);
        return shared.service().mount("/" + export);
    }

    @Test
    void mountingBelowTheExportGivesThatDirectory() throws IOException {
        FileHandle below = nfs.mkdir(dir, "below");
        nfs.create(dir, "file");
        MountResult.Mounted mounted = (MountResult.Mounted) mountCall(MountProcedure.MNT, shared.path() + "/below/");
        assertThat(mounted.handle()).isEqualTo(below);
        assertThat(mounted.authFlavors()).contains(Credentials.AUTH_SYS);
        assertThat(mountCall(MountProcedure.MNT, shared.path() + "/none"))
                .isEqualTo(new MountResult.Failure(NfsStatus.NOENT));
        assertThat(mountCall(MountProcedure.MNT, shared.path() + "/file"))
                .isEqualTo(new MountResult.Failure(NfsStatus.NOTDIR));
    }

    @Test
    void theOtherMountCallsAreAnswered() throws IOException {
        assertThat(mountCall(MountProcedure.NULL, "")).isEqualTo(new MountResult.Done());
        assertThat(mountCall(MountProcedure.UMNT, "/")).isEqualTo(new MountResult.Done());
        assertThat(mountCall(MountProcedure.UMNTALL, "")).isEqualTo(new MountResult.Done());
        assertThat(mountCall(MountProcedure.DUMP, "")).isInstanceOf(MountResult.Mounts.class);
        assertThat(((MountResult.Exports) mountCall(MountProcedure.EXPORT, "")).exports())
                .contains(new MountResult.Export(Bytes.of("/"), List.of(Bytes.of("127.0.0.1"))))
                .hasSize(5);
    }

    @Test
    void aHighPortIsRefusedOnlyByASecureExportAndTheLogSaysWhy() throws IOException {
        nfs.mkdir(nfs.root(), "secure");
        assertThat(mountCall(MountProcedure.MNT, "/")).isInstanceOf(MountResult.Mounted.class);
        assertThat(mountCall(MountProcedure.MNT, "/secure")).isInstanceOf(MountResult.Failure.class);
        shared.pair().primary().awaitLog("insecure");
    }

    @Test
    void aStrangerCanNeitherMountNorUseAHandle() throws IOException {
        FileHandle file = fileWith("file", HELLO);
        try (Wire stranger = new Wire(shared.service(), InetAddress.getByAddress(new byte[] {127, 0, 0, 2}))) {
            RpcReply mount = stranger.exchange(1, new MountCall(MountProcedure.MNT, Bytes.of("/")));
            assertThat(MountProcedure.MNT.decodeResult(mount.result()))
                    .isEqualTo(new MountResult.Failure(NfsStatus.ACCES));
            for (NfsCall call : List.of(new NfsCall.Read(file, 0, 5), new NfsCall.Remove(dir, Bytes.of("file")))) {
                RpcReply reply = stranger.exchange(2, call);
                assertThat(reply.error() != null
                                || call.procedure().decodeResult(reply.result()).status() != NfsStatus.OK)
                        .as(call.procedure() + " is refused")
                        .isTrue();
            }
        }
        assertThat(names(dir)).containsExactly("file");
    }

    @Test
    void aReadOnlyExportRefusesEveryChangeEvenToTheOwner() throws IOException {
        try (NfsClient readOnly = mountNew("read-only")) {
            FileHandle writable = nfs.lookup(nfs.root(), "read-only");
            nfs.write(nfs.create(writable, "file", 0666), 0, HELLO);
            nfs.make(new NfsCall.MkNod(writable, Bytes.of("fifo"), FileType.FIFO, mode(0666), 0, 0));
            FileHandle root = readOnly.root();
            FileHandle file = readOnly.lookup(root, "file");
            Bytes name = Bytes.of("new");
            for (NfsCall change : List.of(
                    setAttr(file, mode(0600)),
                    write(file, HELLO),
                    create(root, name),
                    new NfsCall.MkDir(root, name, mode(0755)),
                    new NfsCall.Symlink(root, name, mode(0777), name),
                    new NfsCall.MkNod(root, name, FileType.FIFO, mode(0644), 0, 0),
                    new NfsCall.Remove(root, Bytes.of("file")),
                    new NfsCall.RmDir(root, name),
                    rename(root, "file", root, "new"),
                    new NfsCall.Link(file, root, name))) {
                assertThat(readOnly.call(change).status())
                        .as(change.procedure().name())
                        .isEqualTo(NfsStatus.ROFS);
            }
            int readWrite = NfsCall.Access.READ | NfsCall.Access.MODIFY | NfsCall.Access.EXTEND;
            assertThat(readOnly.access(file, readWrite)).isEqualTo(NfsCall.Access.READ);
            assertThat(readOnly.access(readOnly.lookup(root, "fifo"), readWrite))
                    .isEqualTo(readWrite);
            assertThat(readOnly.readAll(file)).isEqualTo(HELLO);
            assertThat(readOnly.lookup(root, ".."))
                    .as("no way out of the export")
                    .isEqualTo(root);
        }
    }

    @Test
    void rootIsSquashedByDefault() throws IOException {
        try (NfsClient root = mountNew("squashed")) {
            Attributes byRoot = root.getAttr(root.create(root.root(), "by-root"));
            assertThat(List.of(byRoot.uid(), byRoot.gid())).containsExactly(1234, 5678);
            FileHandle byAlice = root.as(Credentials.sys(ALICE, ALICE)).create(root.root(), "by-alice", 0600);
            assertThat(root.getAttr(byAlice).uid()).isEqualTo(ALICE);
            assertThat(root.call(new NfsCall.Read(byAlice, 0, 1)).status()).isEqualTo(NfsStatus.ACCES);
        }
    }

    @Test
    void everyoneIsSquashedOnRequest() throws IOException {
        try (NfsClient client = mountNew("anonymous")) {
            FileHandle file = client.as(Credentials.sys(ALICE, ALICE)).create(client.root(), "file");
            assertThat(client.getAttr(file).uid()).isEqualTo(Credentials.NOBODY);
        }
    }
}
