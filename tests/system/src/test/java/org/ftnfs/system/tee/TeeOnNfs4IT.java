package org.ftnfs.system.tee;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.InetAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.function.UnaryOperator;
import org.ftnfs.protocol.client.Nfs4Mount;
import org.ftnfs.protocol.client.Nfs4Session;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsVersion;
import org.ftnfs.protocol.nfs4.Attribute;
import org.ftnfs.protocol.nfs4.AttributeOp;
import org.ftnfs.protocol.nfs4.Bitmap;
import org.ftnfs.protocol.nfs4.DataOp;
import org.ftnfs.protocol.nfs4.HandleOp;
import org.ftnfs.protocol.nfs4.LockType;
import org.ftnfs.protocol.nfs4.NameOp;
import org.ftnfs.protocol.nfs4.Op;
import org.ftnfs.protocol.nfs4.StateOp;
import org.ftnfs.protocol.nfs4.StateResult;
import org.ftnfs.protocol.nfs4.Stateid;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.nfs4.XattrOp;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.system.harness.Daemon;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Payload;
import org.ftnfs.system.harness.TamperingProxy;
import org.ftnfs.tee.report.Report;
import org.ftnfs.tee.results.Summary;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Shows that the Tee is right about NFSv4: it finds nothing between two equal servers, and finds what is planted. */
class TeeOnNfs4IT {
    private static final int BOTH = StateOp.Open.BOTH;
    private static final Bytes COLOUR = Bytes.of("colour");
    private static final Bitmap SHOWN =
            Bitmap.of(Attribute.TYPE, Attribute.CHANGE, Attribute.SIZE, Attribute.ACL, Attribute.MODE, Attribute.OWNER);

    @RegisterExtension
    final Lab lab = new Lab();

    private Node sut;
    private Tee tee;
    private Files4 client;

    @BeforeEach
    void start() {
        sut = lab.single();
        sut.start();
        Node reference = lab.single().startServing();
        sut.awaitPrimary();
        tee = Tee.start(
                lab, InetAddress.getLoopbackAddress(), reference.service().url("/"));
        client = connect(tee.connect(NfsVersion.V4_2));
    }

    @Test
    void namesEachPlantedFaultInFilesThatWereOpenBeforeItStarted() throws IOException {
        TamperingProxy proxy = lab.closing(new TamperingProxy(sut.service().url("/"), UnaryOperator.identity()));
        Files4.Open early = client.open("early", BOTH, 0);
        client.write(early, 0, Payload.of(1, 5000));
        client.ok(early.file(), new XattrOp.SetXattr(XattrOp.Mode.CREATE, COLOUR, Bytes.of("blue")));
        tee.compare(proxy.url());
        tee.settle();
        exercise(early);
        Summary.Calls calls = tee.assertAgreement().onceSynchronized();
        assertThat(calls.compared()).isEqualTo(calls.seen());

        List<String> expected = new ArrayList<>();
        for (PlantedFault4 planted : PlantedFault4.values()) {
            proxy.tamperWithOperations(planted::plantIn);
            exercise(early);
            tee.settle();
            expected.add(planted.kind);
            assertThat(tee.read().discrepancies())
                    .as("after %s", planted)
                    .extracting(found -> found.procedure() + " " + found.field())
                    .containsExactlyInAnyOrderElementsOf(expected);
        }
        assertThat(tee.report().out())
                .contains(
                        "reference     0644",
                        "under test    0646",
                        "READ|MODIFY|EXTEND",
                        "LOCKTYPE_POSIX",
                        "[A::EVERYONE@:r]");
    }

    @Test
    void holdsOnTheServerUnderTestNoMoreThanClientsDoAndNothingOnceItStops() throws IOException {
        Files4.Open early = client.open("early", BOTH, 0);
        Stateid earlyLock = client.lock(early, "early", LockType.WRITE, 0, 10)
                .last(StateResult.NewStateid.class)
                .stateid();
        Daemon comparer = tee.compare(sut.service().url("/"));
        tee.settle();
        Files4 rival = connect(tee.connect(NfsVersion.V4_1));
        Files4.Open theirs = rival.open("early", BOTH, 0);
        assertThat(rival.lock(theirs, "rival", LockType.WRITE, 0, 10).status()).isEqualTo(Status4.DENIED);
        client.ok(early.file(), new StateOp.LockU(earlyLock, 0, 10));
        assertThat(rival.lock(theirs, "rival", LockType.WRITE, 0, 10).status()).isEqualTo(Status4.OK);
        rival.open("reserved", BOTH, BOTH);

        assertThat(tee.settle().skipped()).containsEntry("it depended on an open or a lock that was not repeated", 2L);
        assertThat(tee.read().discrepancies()).isEmpty();
        Files4 direct = connect(Tee.connect(lab, sut.service().address(), NfsVersion.V4_2));
        Files4.Open copy = direct.open("early", BOTH, 0);
        Op test = new StateOp.LockT(LockType.WRITE, 0, 10, direct.owner("direct"));
        Op reopen = direct.opening("reserved", "direct", BOTH, 0);
        assertThat(direct.on(copy.file(), test).status()).isEqualTo(Status4.DENIED);
        assertThat(direct.on(direct.directory(), reopen).status()).isEqualTo(Status4.SHARE_DENIED);

        comparer.terminate();
        direct.ok(copy.file(), test);
        direct.ok(direct.directory(), reopen);
    }

    @Test
    void repeatsCopiesAndClonesAndComparesReadsOfHoles() throws IOException {
        tee.compare(sut.service().url("/"));
        tee.settle();
        Files4.Open source = client.open("source", BOTH, 0);
        Files4.Open target = client.open("target", BOTH, 0);
        client.write(source, 0, Payload.of(1, 8192));
        Op save = new HandleOp.SaveFh();
        Op toTarget = new HandleOp.PutFh(target.file());
        Op copy = new DataOp.Copy(source.stateid(), target.stateid(), 5, 0, 5000, true, true, false);
        client.ok(source.file(), save, toTarget, copy);
        client.ok(source.file(), save, toTarget, new DataOp.Clone(source.stateid(), target.stateid(), 0, 65_536, 8192));
        client.ok(target.file(), new DataOp.ReadPlus(target.stateid(), 0, 100_000));

        Report.Server server = tee.assertAgreement();
        assertThat(server.onceSynchronized().compared())
                .isEqualTo(server.onceSynchronized().seen());
        assertThat(server.latencies()).extracting(Report.Latency::procedure).contains("COPY", "CLONE", "READ_PLUS");

        try (NfsClient direct = sut.service().mount()) {
            direct.write(direct.lookup(direct.root(), "target"), 30_000, new byte[] {1});
        }
        client.ok(target.file(), new DataOp.ReadPlus(target.stateid(), 0, 100_000));
        tee.settle();
        assertThat(tee.read().discrepancies())
                .extracting(found -> found.procedure() + " " + found.field())
                .containsExactly("READ_PLUS data");
    }

    private static Files4 connect(Nfs4Session session) {
        return new Files4(
                session, new Nfs4Mount(session).find(Credentials.ROOT, "/").join());
    }

    /** Makes a call for each fault to spoil. */
    private void exercise(Files4.Open early) throws IOException {
        FileHandle file = early.file();
        FileHandle root = client.directory();
        Op attributes = new AttributeOp.GetAttr(SHOWN);
        client.ok(file, attributes);
        client.write(early, 0, Payload.of(1, 5000));
        client.ok(file, new DataOp.Commit(0, 0), attributes);
        client.ok(file, new DataOp.Read(early.stateid(), 0, 8192));
        client.ok(file, new DataOp.Seek(early.stateid(), 0, DataOp.Seek.HOLE));
        client.ok(
                file,
                new AttributeOp.Access(
                        AttributeOp.Access.READ | AttributeOp.Access.MODIFY | AttributeOp.Access.EXTEND));
        client.ok(file, new XattrOp.GetXattr(COLOUR), new XattrOp.ListXattrs(0, 4096));
        client.on(root, new HandleOp.Lookup(Bytes.of("absent")));
        client.ok(root, new NameOp.ReadDir(0, 0, 4096, 4096, Bitmap.of(Attribute.FILEID)));

        Files4.Open fresh = client.open("new", BOTH, 0);
        client.lock(fresh, "holder", LockType.WRITE, 5, 10);
        client.on(fresh.file(), new StateOp.LockT(LockType.READ, 0, 100, client.owner("rival")));
        client.close(fresh);
        client.ok(root, new HandleOp.SaveFh(), new NameOp.Rename(Bytes.of("new"), Bytes.of("old")));
        client.ok(root, new NameOp.Remove(Bytes.of("old")));
    }
}
