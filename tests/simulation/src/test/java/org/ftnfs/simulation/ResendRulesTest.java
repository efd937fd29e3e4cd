package org.ftnfs.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.concurrent.atomic.AtomicReference;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.server.admin.NodeStatus.Role;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A repeated MKDIR gets OK if it is taken for a resend, and EXIST if it runs. */
class ResendRulesTest {
    private static final int XID = 5000;
    private static final int PORT = 700;

    private final Scenario s = new Scenario(Settings.PLAIN);
    private FileHandle root;
    private NfsCall mkdir;

    @BeforeEach
    void mount() {
        AtomicReference<FileHandle> mounted = new AtomicReference<>();
        s.client.mount.mount(mounted::set);
        s.await(() -> mounted.get() != null);
        root = mounted.get();
        mkdir = new NfsCall.MkDir(root, Bytes.of("lock"), SetAttributes.NONE);
    }

    @ParameterizedTest(name = "{0}")
    @CsvSource({
        "libnfs resends,                        libnfs, 1000, libnfs, 1000, 701, OK",
        "another libnfs process,                libnfs, 1000, libnfs, 5000, 701, EXIST",
        "another libnfs process on the port,    libnfs, 1000, libnfs, 5000, 700, EXIST",
        "Linux resends,                         laptop,    0, laptop,    0, 700, OK",
        "old Linux resends through NAT,         laptop, 1000, laptop, 1060, 701, OK",
        "another container behind the address,  job-1,     0, job-2,     0, 701, EXIST",
        "a redirector that hid the sender,      ftnfs,     0, libnfs, 1000, 701, OK",
        "a redirector that hides the sender,    libnfs, 1000, ftnfs,     0, 701, OK",
    })
    void theCredentialsTellProcessesApartAlsoAfterATakeover(
            String story, String firstName, int firstStamp, String name, int stamp, int port, NfsStatus expected) {
        NfsCall other = new NfsCall.MkDir(root, Bytes.of("other"), SetAttributes.NONE);
        RawClient first = new RawClient(s, PORT).as(firstName, firstStamp);
        assertThat(first.call(XID, mkdir).status()).isEqualTo(NfsStatus.OK);
        assertThat(first.call(XID + 1, other).status()).isEqualTo(NfsStatus.OK);
        first.close();

        assertThat(new RawClient(s, port).as(name, stamp).call(XID, mkdir).status())
                .isEqualTo(expected);
        takeOver();
        RawClient afterwards = new RawClient(s, s.backup, port).as(name, stamp);
        assertThat(afterwards.call(XID + 1, other).status()).isEqualTo(expected);
    }

    @Test
    void aNewProcessThatResendsGetsItsOwnReplyAndNotItsPredecessors() {
        RawClient first = new RawClient(s, PORT).as("libnfs", 1000);
        assertThat(first.call(XID, mkdir).status()).isEqualTo(NfsStatus.OK);
        first.close();
        RawClient second = new RawClient(s, PORT + 1).as("libnfs", 5000);
        assertThat(second.call(XID, mkdir).status()).isEqualTo(NfsStatus.EXIST);
        second.call(XID + 1, new NfsCall.RmDir(root, Bytes.of("lock")));

        takeOver();
        RawClient reconnected = new RawClient(s, s.backup, PORT).as("libnfs", 5000);
        assertThat(reconnected.call(XID, mkdir).status()).isEqualTo(NfsStatus.EXIST);
        assertThat(s.exists("lock")).isFalse();
    }

    @ParameterizedTest(name = "{0}")
    @CsvSource({
        "it mounted before the call,         4000, 4001, EXIST",
        "it mounts again after the call,     6000, 6001, OK",
        "two unrelated calls are resent too, 4000, 4990, OK",
    })
    void aConnectionThatBeginsWithAMountResendsNothingLater(
            String story, int nullXid, int fsInfoXid, NfsStatus expected) {
        RawClient first = new RawClient(s, PORT);
        assertThat(first.call(XID, mkdir).status()).isEqualTo(NfsStatus.OK);
        first.close();

        RawClient second = new RawClient(s, PORT + 1);
        second.call(nullXid, new NfsCall.Null());
        second.call(fsInfoXid, new NfsCall.FsInfo(root));
        assertThat(second.call(XID, mkdir).status()).isEqualTo(expected);
        second.call(XID + 2000, new NfsCall.RmDir(root, Bytes.of("lock")));
        assertThat(second.call(XID, mkdir).status()).as("its own resend").isEqualTo(expected);
        assertThat(s.exists("lock")).isFalse();
    }

    private void takeOver() {
        s.primary.kill();
        s.await(() -> s.backup.is(Role.PRIMARY));
    }
}
