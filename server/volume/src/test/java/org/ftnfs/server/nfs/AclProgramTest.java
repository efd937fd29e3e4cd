package org.ftnfs.server.nfs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfsacl.AclCall;
import org.ftnfs.protocol.nfsacl.AclEntry;
import org.ftnfs.protocol.nfsacl.AclLists;
import org.ftnfs.protocol.nfsacl.AclResult;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.server.exports.Exports;
import org.ftnfs.server.exports.ExportsException;
import org.ftnfs.server.memory.MemoryClient;
import org.ftnfs.server.memory.MemoryServer;
import org.ftnfs.server.snapshot.SnapshotRequests;
import org.junit.jupiter.api.Test;

class AclProgramTest {
    private static final List<AclEntry> FOR_ANN = AclText.parse("u::7 u:7:7 g::0 m::7 o::0");
    private static final List<AclEntry> FOR_BOB = AclText.parse("u::7 u:8:7 g::0 m::7 o::0");
    private static final Credentials ANN = Credentials.sys(7, 7);
    private static final Credentials BOB = Credentials.sys(8, 8);

    private final MemoryServer server = new MemoryServer();
    private final MemoryClient client = server.connect(700);
    private final FileHandle root = client.mount();

    AclProgramTest() throws IOException {}

    @Test
    void aResentSetaclGetsItsFirstReplyAndChangesNothingAlsoAfterARestart() throws IOException {
        AclCall first = setting(root, FOR_ANN);
        AclResult reply = first.decodeResult(client.exchange(1, Credentials.ROOT, first));
        call(setting(root, FOR_BOB));
        server.restart();

        assertThat(first.decodeResult(client.exchange(1, Credentials.ROOT, first)))
                .isEqualTo(reply);
        assertThat(aclOf(root)).isEqualTo(FOR_BOB);
    }

    @Test
    void aMaskChoosesWhatIsReadAndWhatIsSet() {
        call(new AclCall.SetAcl(root, AclLists.of(FOR_ANN, FOR_ANN)));
        call(new AclCall.SetAcl(root, new AclLists(AclLists.DEFAULT, 0, List.of(), 0, List.of())));

        assertThat(call(new AclCall.GetAcl(root, AclLists.ACCESS_COUNT | AclLists.DEFAULT))
                        .lists())
                .isEqualTo(new AclLists(AclLists.ACCESS_COUNT | AclLists.DEFAULT, 5, List.of(), 0, List.of()));
        assertThat(call(new AclCall.GetAcl(root, 0x10)).status()).isEqualTo(NfsStatus.INVAL);
    }

    @Test
    void badCallsGetTheProtocolsErrors() throws ExportsException {
        assertThat(call(setting(root, FOR_ANN.subList(0, 4))).status()).isEqualTo(NfsStatus.INVAL);
        assertThat(call(setting(root, List.of(new AclEntry(0x40, 0, 0)))).status())
                .isEqualTo(NfsStatus.INVAL);
        assertThat(call(setting(FileHandle.wrap(new byte[3]), FOR_ANN)).status())
                .isEqualTo(NfsStatus.BADHANDLE);
        server.volume().setExports(Exports.parse("/ *(ro,no_root_squash)\n"));
        assertThat(call(setting(root, FOR_ANN)).status()).isEqualTo(NfsStatus.ROFS);
        assertThatThrownBy(() -> call(setting(root, Collections.nCopies(1025, FOR_ANN.get(1)))))
                .hasMessageContaining("GARBAGE_ARGS");
    }

    @Test
    void aSnapshotHasTheAclOfItsTimeAndItsDirectoryThatOfThePresent() {
        call(setting(root, FOR_ANN));
        CompletableFuture<?> taken = new SnapshotRequests(server.volume().term().orElseThrow()).create("s");
        server.runUntil(taken::isDone);
        call(setting(root, FOR_BOB));
        FileHandle snapshots = lookUp(root, ".snapshot");
        FileHandle old = lookUp(snapshots, "s");

        assertThat(aclOf(snapshots)).isEqualTo(AclText.parse("u::5 u:8:7 g::0 m::5 o::0"));
        assertThat(aclOf(old)).isEqualTo(FOR_ANN);
        assertThat(List.of(list(BOB, snapshots), list(ANN, old))).containsOnly(NfsStatus.OK);
        assertThat(List.of(list(ANN, snapshots), list(BOB, old))).containsOnly(NfsStatus.ACCES);
        assertThat(call(setting(old, FOR_BOB)).status()).isEqualTo(NfsStatus.ROFS);
    }

    private NfsStatus list(Credentials caller, FileHandle directory) {
        return client.call(caller, new NfsCall.ReadDir(directory, 0, 0, 4096)).status();
    }

    private FileHandle lookUp(FileHandle directory, String name) {
        return ((NfsResult.Lookup) client.call(new NfsCall.Lookup(directory, Bytes.of(name)))).handle();
    }

    private List<AclEntry> aclOf(FileHandle file) {
        return call(new AclCall.GetAcl(file, AclLists.ALL)).lists().access();
    }

    private AclResult call(AclCall call) {
        return call.decodeResult(client.exchange(Credentials.ROOT, call));
    }

    private static AclCall setting(FileHandle file, List<AclEntry> access) {
        return new AclCall.SetAcl(file, AclLists.of(access, List.of()));
    }
}
