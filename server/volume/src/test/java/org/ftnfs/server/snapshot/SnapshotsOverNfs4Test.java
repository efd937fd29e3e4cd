package org.ftnfs.server.snapshot;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import org.ftnfs.containerfs.Xattrs;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs4.Attribute;
import org.ftnfs.protocol.nfs4.Bitmap;
import org.ftnfs.protocol.nfs4.DataOp;
import org.ftnfs.protocol.nfs4.HandleOp;
import org.ftnfs.protocol.nfs4.NameOp;
import org.ftnfs.protocol.nfs4.NameResult;
import org.ftnfs.protocol.nfs4.Op;
import org.ftnfs.protocol.nfs4.StateOp;
import org.ftnfs.protocol.nfs4.Stateid;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.nfs4.XattrOp;
import org.ftnfs.protocol.nfs4.XattrResult;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.server.nfs4.Client4;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class SnapshotsOverNfs4Test {
    private static final Op ROOT = new HandleOp.PutRootFh();
    private static final Op SNAPSHOTS = new HandleOp.Lookup(Bytes.of(".snapshot"));
    private static final Op OLD = new HandleOp.Lookup(Bytes.of("s"));
    private static final Op GET = new HandleOp.GetFh();
    private static final Bytes NOTES = Bytes.of("notes");

    private SnapshotFixture fs;
    private Client4 client;

    @BeforeEach
    void takeASnapshotAndChangeAFile() throws IOException {
        fs = new SnapshotFixture();
        fs.write(fs.root, "notes", "old");
        fs.snapshot("s");
        fs.write(fs.root, "notes", "new");
        client = Client4.mount(fs.server, "client");
    }

    @Test
    void aSnapshotIsListedEnteredAndLeft() {
        Op list = new NameOp.ReadDir(0, 0, 4096, 4096, Bitmap.of(Attribute.FILEID, Attribute.MODE));
        Op up = new HandleOp.LookupP();

        assertThat(client.ok(ROOT, SNAPSHOTS, list)
                        .last(NameResult.ReadDir.class)
                        .entries())
                .map(NameResult.Entry::name)
                .containsExactly(Bytes.of("s"));
        assertThat(client.ok(ROOT, SNAPSHOTS, OLD, list)
                        .last(NameResult.ReadDir.class)
                        .entries())
                .map(NameResult.Entry::name)
                .containsExactly(NOTES);
        assertThat(handleAfter(ROOT, SNAPSHOTS, OLD, up, GET)).isEqualTo(fs.at(fs.root, ".snapshot"));
        assertThat(handleAfter(ROOT, SNAPSHOTS, OLD, up, up, GET)).isEqualTo(fs.root);
    }

    @Test
    void anOldFileOpensApartFromTheLiveOneAndIsStaleOnceItsSnapshotIsGone() {
        client.open("notes", "writer", StateOp.Open.BOTH, StateOp.Open.BOTH);
        Client4.Opened old = Client4.opened(client.ok(ROOT, SNAPSHOTS, OLD, opening(StateOp.Open.READ), GET));
        assertThat(client.read(old)).isEqualTo("old");

        fs.ask(requests -> requests.delete("s"));
        assertThat(client.status(old.put(), new StateOp.Close(old.stateid()))).isEqualTo(Status4.STALE);
    }

    @Test
    void aSnapshotKeepsExtendedAttributesAndARestoreBringsThemBack() {
        Op notes = new HandleOp.Lookup(NOTES);
        Op get = new XattrOp.GetXattr(NOTES);
        Bytes kept = Bytes.of("k".repeat(Xattrs.MAX_BYTES - Xattrs.HEADER_BYTES - NOTES.length()));
        client.ok(ROOT, notes, new XattrOp.SetXattr(XattrOp.Mode.CREATE, NOTES, kept));
        fs.snapshot("t");
        client.ok(ROOT, notes, new XattrOp.RemoveXattr(NOTES));

        assertThat(client.status(ROOT, SNAPSHOTS, OLD, notes, get)).isEqualTo(Status4.NOXATTR);
        assertThat(client.ok(ROOT, SNAPSHOTS, new HandleOp.Lookup(Bytes.of("t")), notes, get)
                        .last(XattrResult.Value.class)
                        .value())
                .isEqualTo(kept);
        fs.restore("t", "/notes");
        assertThat(client.ok(ROOT, notes, get).last(XattrResult.Value.class).value())
                .isEqualTo(kept);
    }

    @Test
    void anOldFileCanBeClonedIntoTheLiveTree() {
        Client4.Opened copy = client.open("copy");
        Op clone = new DataOp.Clone(Stateid.ANONYMOUS, copy.stateid(), 0, 0, 0);
        client.ok(ROOT, SNAPSHOTS, OLD, new HandleOp.Lookup(NOTES), new HandleOp.SaveFh(), copy.put(), clone);
        fs.ask(requests -> requests.delete("s"));
        assertThat(client.read(copy)).isEqualTo("old");
    }

    @Test
    void nothingCanBeChanged() {
        assertThat(List.of(
                        opening(StateOp.Open.BOTH),
                        Client4.opening("more", "owner", StateOp.Open.READ, 0),
                        Client4.mkdir("more"),
                        new NameOp.Remove(NOTES)))
                .allSatisfy(change ->
                        assertThat(client.status(ROOT, SNAPSHOTS, OLD, change)).isEqualTo(Status4.ROFS));
        assertThat(client.status(ROOT, SNAPSHOTS, Client4.mkdir("more"))).isEqualTo(Status4.ROFS);
        assertThat(client.status(
                        ROOT, SNAPSHOTS, OLD, new HandleOp.Lookup(NOTES), Client4.write(Stateid.ANONYMOUS, "x")))
                .isEqualTo(Status4.ROFS);
        assertThat(fs.read(fs.at(fs.root, "notes"))).isEqualTo("new");
    }

    private static Op opening(int access) {
        return new StateOp.Open(access, 0, Client4.owner("reader"), null, StateOp.Claim.named(NOTES));
    }

    private FileHandle handleAfter(Op... ops) {
        return client.ok(ops).last(NameResult.GetFh.class).handle();
    }
}
