package org.ftnfs.server.access;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.ftnfs.protocol.mount.MountCall;
import org.ftnfs.protocol.mount.MountProcedure;
import org.ftnfs.protocol.mount.MountResult;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.server.exports.Exports;
import org.ftnfs.server.memory.MemoryClient;
import org.ftnfs.server.memory.MemoryServer;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class MountPathsTest {
    private static final String TOO_LONG = "/x/" + "n".repeat(256);

    private MemoryServer server;
    private MemoryClient client;

    @BeforeEach
    void start() throws Exception {
        server = new MemoryServer();
        server.volume()
                .setExports(Exports.parse("/ *(rw,no_root_squash)\n/a *(rw)\n/a/b/c *(rw)\n" + TOO_LONG + " *(rw)\n"));
        client = server.connect(900);
    }

    @Test
    void aFirstMountMakesEveryMissingDirectory() {
        assertThat(modeOf("/a/b/c")).isEqualTo(01777);
        assertThat(modeOf("/a/b")).isEqualTo(0755);
        assertThat(modeOf("/a")).isEqualTo(01777);
    }

    @Test
    void aRefusedMountLeavesNoDirectoryAndIsNotListed() {
        assertThat(call(MountProcedure.MNT, TOO_LONG)).isEqualTo(new MountResult.Failure(NfsStatus.NAMETOOLONG));
        assertThat(call(MountProcedure.MNT, "/x")).isEqualTo(new MountResult.Failure(NfsStatus.NOENT));
        assertThat(call(MountProcedure.DUMP, "")).isEqualTo(new MountResult.Mounts(List.of()));
    }

    @Test
    void aDirectoryThatIsMovedFromItsExportedPathIsNoLongerExported() {
        FileHandle root = client.mount();
        NfsCall getAttr = new NfsCall.GetAttr(mount("/a"));
        assertThat(client.call(getAttr).status()).isEqualTo(NfsStatus.OK);
        client.call(new NfsCall.Rename(root, Bytes.of("a"), root, Bytes.of("moved")));
        assertThat(client.call(getAttr).status()).isEqualTo(NfsStatus.STALE);
    }

    @Test
    void aDirectoryIsNoLongerExportedOnceTheLinkToItIsRemoved() throws Exception {
        server.volume().setExports(Exports.parse("/ *(rw,no_root_squash)\n/link *(rw)\n"));
        FileHandle root = client.mount();
        client.call(new NfsCall.MkDir(root, Bytes.of("real"), SetAttributes.NONE));
        client.call(new NfsCall.Symlink(root, Bytes.of("link"), SetAttributes.NONE, Bytes.of("real")));
        NfsCall getAttr = new NfsCall.GetAttr(mount("/link"));
        assertThat(client.call(getAttr).status()).isEqualTo(NfsStatus.OK);
        client.call(new NfsCall.Remove(root, Bytes.of("link")));
        assertThat(client.call(getAttr).status()).isEqualTo(NfsStatus.STALE);
    }

    private int modeOf(String path) {
        return ((NfsResult.GetAttr) client.call(new NfsCall.GetAttr(mount(path))))
                .attributes()
                .mode();
    }

    private FileHandle mount(String path) {
        return ((MountResult.Mounted) call(MountProcedure.MNT, path)).handle();
    }

    private MountResult call(MountProcedure procedure, String path) {
        return procedure.decodeResult(client.exchange(Credentials.ROOT, new MountCall(procedure, Bytes.of(path))));
    }
}
