package org.ftnfs.system.semantics;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.FileType;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsProcedure;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.ftnfs.protocol.rpc.RpcReply;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Wire;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class RetransmissionIT extends OnSharedPair {
    private NfsCall mkdir(String name) {
        return new NfsCall.MkDir(dir, Bytes.of(name), mode(0755));
    }

    @ParameterizedTest(name = "from a new port: {0}")
    @ValueSource(booleans = {false, true})
    void everyRepeatedChangeGetsItsFirstReply(boolean reconnecting) throws IOException {
        FileHandle file = nfs.create(dir, "file");
        for (NfsCall change : List.of(
                setAttr(file, SetAttributes.NONE.withSize(3)),
                write(file, HELLO),
                create(dir, Bytes.of("created")),
                mkdir("directory"),
                new NfsCall.Symlink(dir, Bytes.of("symlink"), mode(0777), Bytes.of("target")),
                new NfsCall.MkNod(dir, Bytes.of("fifo"), FileType.FIFO, mode(0644), 0, 0),
                new NfsCall.Link(file, dir, Bytes.of("link")),
                rename(dir, "created", dir, "renamed"),
                new NfsCall.Remove(dir, Bytes.of("renamed")),
                new NfsCall.RmDir(dir, Bytes.of("directory")))) {
            int xid = nfs.nextXid();
            NfsResult first = nfs.call(xid, change);
            assertThat(first.status()).isEqualTo(NfsStatus.OK);
            if (reconnecting) {
                nfs.reconnect();
            }
            assertThat(nfs.call(xid, change)).isEqualTo(first);
        }
    }

    @Test
    void aChangeWaitsForTheBackupAndARepeatMeanwhileDoesNotRunIt() throws IOException {
        Node primary = shared.pair().primary();
        Node backup = shared.pair().other(primary);
        long sequence = primary.status().orElseThrow().sequence();
        try (Wire wire = new Wire(shared.service())) {
            backup.freeze();
            try {
                wire.send(1, mkdir("once"));
                wire.send(1, mkdir("once"));
                primary.await("start of the change", status -> status.sequence() > sequence);
                assertThat(wire.hasReply()).as("a reply without the backup").isFalse();
            } finally {
                backup.thaw();
            }
            assertThat(NfsProcedure.MKDIR.decodeResult(wire.receive().result()).status())
                    .isEqualTo(NfsStatus.OK);
            wire.send(2, mkdir("marker"));
            RpcReply reply;
            do {
                reply = wire.receive();
                assertThat(NfsProcedure.MKDIR.decodeResult(reply.result()).status())
                        .isEqualTo(NfsStatus.OK);
            } while (reply.xid() == 1);
        }
    }

    @Test
    void theSameXidWithOtherArgumentsIsANewCall() throws IOException {
        int xid = nfs.nextXid();
        nfs.call(xid, mkdir("a"));
        nfs.call(xid, mkdir("b"));
        assertThat(names(dir)).containsExactlyInAnyOrder("a", "b");
    }

    @Test
    void theSameCallFromASecondLiveConnectionIsANewCall() throws IOException {
        try (Wire first = new Wire(shared.service());
                Wire second = new Wire(shared.service())) {
            second.call(1, new NfsCall.Null());
            assertThat(first.call(2, mkdir("a")).status()).isEqualTo(NfsStatus.OK);
            assertThat(second.call(2, mkdir("a")).status()).isEqualTo(NfsStatus.EXIST);
        }
    }

    @Test
    void aBusyClientDoesNotEvictAStalledOnesReply() throws Exception {
        int xid = nfs.nextXid();
        NfsResult first = nfs.call(xid, mkdir("a"));
        nfs.reconnect();
        FileHandle file = bob.create(dir, "file");
        try (Wire busy = new Wire(shared.service())) {
            int batch = 100;
            for (int sent = 1; sent <= 100 * batch; sent++) {
                busy.send(sent, write(file, HELLO));
                for (int i = 0; sent % batch == 0 && i < batch; i++) {
                    assertThat(busy.receive().error()).isNull();
                }
            }
        }
        nfs.reconnect();
        assertThat(nfs.call(xid, mkdir("a"))).isEqualTo(first);
    }
}
