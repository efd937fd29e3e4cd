package org.ftnfs.server.client;

import static org.assertj.core.api.Assertions.assertThat;

import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rpc.RpcCall;
import org.ftnfs.protocol.rpc.SecurityFlavor;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.server.exports.Exports;
import org.ftnfs.server.memory.MemoryClient;
import org.ftnfs.server.memory.MemoryPair;
import org.ftnfs.server.memory.MemoryServer;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** A MKDIR runs under xid 1 with Kerberos, and the roles change before its reply arrives. */
class NewXidResendTest {
    private static final Credentials ANN = Credentials.kerberos(SecurityFlavor.KRB5P, "ann@LAB");

    private MemoryPair pair;
    private MemoryServer primary;
    private MemoryClient client;
    private NfsCall mkdir;

    @BeforeEach
    void loseAReply() throws Exception {
        pair = new MemoryPair();
        Exports exports = Exports.parse("/ *(sec=krb5p:sys,rw)");
        pair.first().volume().setExports(exports);
        pair.second().volume().setExports(exports);
        client = pair.first().connect(700);
        FileHandle root = client.mount();
        mkdir = new NfsCall.MkDir(root, Bytes.of("d"), SetAttributes.NONE);
        assertThat(send(1, ANN)).isEqualTo(NfsStatus.OK);
        switchOver();
    }

    @Test
    void theCallThatFollowsARefusalGetsTheFirstReplyOnceAndCanBeResentInItsTurn() {
        refuse(1);
        assertThat(send(2, ANN)).isEqualTo(NfsStatus.OK);
        assertThat(send(3, ANN)).isEqualTo(NfsStatus.EXIST);
        switchOver();
        refuse(2);
        assertThat(send(4, ANN)).isEqualTo(NfsStatus.OK);
    }

    @Test
    void anEqualCallIsNewWithoutARefusalOrLongAfterOne() {
        assertThat(send(2, ANN)).isEqualTo(NfsStatus.EXIST);
        refuse(1);
        primary.advance(RefusedXids.LIFETIME.plusSeconds(1));
        assertThat(send(3, ANN)).isEqualTo(NfsStatus.EXIST);
    }

    @Test
    void aClientThatKeepsItsXidUsesTheRefusalUp() {
        refuse(1);
        assertThat(send(1, ANN)).isEqualTo(NfsStatus.OK);
        assertThat(send(2, ANN)).isEqualTo(NfsStatus.EXIST);
    }

    @Test
    void noOtherCallerGetsTheReply() {
        refuse(1);
        assertThat(send(2, Credentials.kerberos(SecurityFlavor.KRB5P, "bob@LAB")))
                .isEqualTo(NfsStatus.EXIST);
        assertThat(send(1, Credentials.sys(ANN.userTag(), 7))).isEqualTo(NfsStatus.EXIST);
        assertThat(send(3, ANN)).isEqualTo(NfsStatus.OK);
    }

    private void switchOver() {
        client.close();
        primary = pair.switchOver();
        client = primary.connect(700);
    }

    private void refuse(int xid) {
        primary.volume().handler().onContextLost(client.connection(), RpcCall.of(xid, Credentials.NONE, mkdir));
    }

    private NfsStatus send(int xid, Credentials caller) {
        return mkdir.procedure()
                .decodeResult(client.exchange(xid, caller, mkdir))
                .status();
    }
}
