package org.ftnfs.server.mirror;

import static org.assertj.core.api.Assertions.assertThat;
import static org.ftnfs.server.mirror.Tree.MIB;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.ftnfs.containerfs.Restore;
import org.ftnfs.containerfs.Snapshot;
import org.ftnfs.protocol.mount.MountCall;
import org.ftnfs.protocol.mount.MountProcedure;
import org.ftnfs.protocol.mount.MountResult;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.ftnfs.protocol.nfs4.HandleOp;
import org.ftnfs.protocol.nfs4.StateOp;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.nfsacl.AclCall;
import org.ftnfs.protocol.nfsacl.AclEntry;
import org.ftnfs.protocol.nfsacl.AclLists;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.server.admin.Refusal;
import org.ftnfs.server.exports.Exports;
import org.ftnfs.server.exports.ExportsException;
import org.ftnfs.server.nfs.AclText;
import org.ftnfs.server.nfs4.Client4;
import org.ftnfs.server.snapshot.SnapshotRequests;
import org.ftnfs.server.snapshot.SnapshotSchedule;
import org.ftnfs.server.snapshot.SnapshotScheduler;
import org.junit.jupiter.api.Test;

/** A mirror together with exports, open files, restores and schedules. */
class MirrorClientsTest {
    private final Sites sites = new Sites();
    private final TestSite source = sites.single();
    private final TestSite mirror = sites.mirrorOf(source);

    MirrorClientsTest() throws IOException {}

    @Test
    void anExportMovesToTheDirectoryThatNowHasItsPath() throws ExportsException {
        Tree tree = source.tree();
        NfsCall mkdir = new NfsCall.MkDir(tree.root, Bytes.of("home"), SetAttributes.NONE.withMode(0755));
        tree.client.call(mkdir);
        mirror.catchUp();
        mirror.primary().volume().setExports(Exports.parse("/home *(ro,no_root_squash)\n"));
        MountResult before = mountHome();

        tree.client.call(new NfsCall.Rename(tree.root, Bytes.of("home"), tree.root, Bytes.of("old")));
        tree.client.call(mkdir);
        mirror.fetch();

        assertThat(mountHome()).isInstanceOf(MountResult.Mounted.class).isNotEqualTo(before);
    }

    @Test
    void aclsFollowTheirChangesAndTheirRemoval() {
        Tree tree = source.tree();
        List<AclEntry> acl = AclText.parse("u::7 u:5:5 g::0 m::5 o::0");
        for (AclLists lists :
                List.of(AclLists.of(acl, acl), AclLists.of(List.of(), acl), AclLists.of(acl, List.of()))) {
            tree.client.exchange(Credentials.ROOT, new AclCall.SetAcl(tree.root, lists));
            mirror.catchUp();

            assertThat(aclsOfRoot(mirror.tree())).isEqualTo(aclsOfRoot(tree));
            assertThat(aclsOfRoot(tree).defaultCount()).isEqualTo(lists.defaultCount());
        }
    }

    private static AclLists aclsOfRoot(Tree tree) {
        AclCall call = new AclCall.GetAcl(tree.root, AclLists.ALL);
        return call.decodeResult(tree.client.exchange(Credentials.ROOT, call)).lists();
    }

    @Test
    void aFileThatIsOpenOnTheMirrorFollowsItsRemovalAndItsReturn() throws IOException, Refusal {
        Client4 writer = Client4.mount(source.primary(), "writer");
        Client4.Opened written = writer.open("file");
        writer.ok(written.put(), Client4.write(written.stateid(), "text"));
        source.run(unused -> new SnapshotRequests(source.term()).create("kept"));
        mirror.catchUp();
        Client4 reader = Client4.mount(mirror.primary(), "reader");
        StateOp.Open open = new StateOp.Open(
                StateOp.Open.READ, 0, Client4.owner("owner"), null, StateOp.Claim.named(Bytes.of("file")));
        Client4.Opened read = Client4.opened(reader.ok(new HandleOp.PutRootFh(), open, new HandleOp.GetFh()));
        assertThat(reader.status(new HandleOp.PutRootFh(), Client4.mkdir("own")))
                .isEqualTo(Status4.ROFS);

        source.tree().remove("file").write("large", 3 * MIB, 1);
        sites.stallTransfer(mirror, 6);
        assertThat(reader.read(read)).isEqualTo("text");
        sites.network.flow();
        mirror.catchUp();
        assertThat(mirror.tree().describe()).containsOnlyKeys("/large");

        source.run(unused -> new SnapshotRequests(source.term()).restore("kept", "/"));
        mirror.catchUp();
        assertThat(mirror.tree().describe()).containsOnlyKeys("/file");
        mirror.audit();
    }

    @Test
    void clientsReadTheBaseWhileAPromotionRollsBack() {
        Map<String, String> whole = source.tree().write("file", MIB, 1).describe();
        mirror.catchUp();
        Tree reader = mirror.tree();
        source.tree().write("file", 4 * MIB, 2);
        sites.stallTransfer(mirror, 6);

        assertThat(MirrorTerm.of(mirror.term()).promote()).isNotCompletedExceptionally();
        mirror.primary().runUntilIdle();

        assertThat(Restore.isRunning(mirror.term().store())).isTrue();
        assertThat(reader.answersAtOnce(mirror.primary(), new NfsCall.Lookup(reader.root, Bytes.of("file"))))
                .isTrue();
        assertThat(reader.describe()).isEqualTo(whole);
    }

    @Test
    void aScheduleGetsItsTurnOnAMirrorThatNeverCatchesUp() throws IOException {
        mirror.catchUp();
        mirror.interval = Duration.ofSeconds(2);
        mirror.bytesPerSecond = 200_000;
        mirror.restartAsMirrorOf(source);
        source.tree().write("file", MIB, 1);
        mirror.awaitState("applying");
        mirror.primary()
                .volume()
                .extensions()
                .addDuty(term -> new SnapshotScheduler(term, SnapshotSchedule.parse("hourly=2")));

        for (int second = 0; second < 10; second++) {
            source.tree().write("file", MIB, second + 2);
            sites.advance(Duration.ofSeconds(1));
        }

        assertThat(mirror.snapshots()).extracting(Snapshot::origin).contains(Snapshot.Origin.SCHEDULE);
    }

    private MountResult mountHome() {
        return MountProcedure.MNT.decodeResult(mirror.primary()
                .connect(600)
                .exchange(Credentials.ROOT, new MountCall(MountProcedure.MNT, Bytes.of("/home"))));
    }
}
