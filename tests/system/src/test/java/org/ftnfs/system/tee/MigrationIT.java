package org.ftnfs.system.tee;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.InetAddress;
import java.util.List;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.protocol.client.NfsUrl;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.ftnfs.protocol.nfs.SetTime;
import org.ftnfs.protocol.nfs4.HandleOp;
import org.ftnfs.protocol.nfs4.XattrOp;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.system.harness.AclClient;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.LinuxGuest;
import org.ftnfs.system.harness.Outcome;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.system.harness.Privileged;
import org.ftnfs.system.harness.Product;
import org.ftnfs.system.harness.Service;
import org.ftnfs.system.harness.Session;
import org.ftnfs.tee.migrate.MigrationStatus.Stage;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Moves a tree from knfsd to a pair while clients of NFSv3 and 4.2 write to it, and then from the pair to knfsd. */
@Privileged
class MigrationIT {
    private static final NfsUrl WAY_OUT = NfsUrl.parse("nfs://10.77.0.2/tmp/back");

    @RegisterExtension
    final Lab lab = new Lab();

    @Test
    void movesATreeInAndOutAgain() throws IOException {
        LinuxGuest linux = LinuxGuest.prepare(lab);
        InetAddress host = linux.hostAddress();
        MigrationGuest guest = new MigrationGuest(lab, linux);
        Pair pair = lab.pairAt(host)
                .set("--exports", lab.file("exports", LinuxGuest.EXPORTS))
                .start();
        NfsUrl ftnfs = pair.service().url("/");
        guest.run("make_tree");

        moveIn(guest, pair, Migrator.prepare(lab, "in", host, LinuxGuest.KNFSD_URL, ftnfs));
        guest.run("export_empty_directory");
        // The new file system holds an empty lost+found, which needs no --overwrite.
        Migrator out = Migrator.prepare(lab, "out", host, ftnfs, WAY_OUT);
        out.copy().start();

        String original = guest.describe("/tmp/export");
        assertThat(original).contains("user:1002:rwx", "default:group:2002", "user.colour", "huge is sparse", "bypass");
        assertThat(original).contains("user.round", "punched");
        assertThat(guest.describe(ftnfs)).isEqualTo(original);
        out.await(Stage.READY);
        assertThat(out.run("cutover", "--now").succeeded()).contains("Safe to cut over");
        assertThat(guest.describe("/tmp/back")).isEqualTo(original);

        guest.run("export_child");
        assertVerifyFindsOnlyWhatIsChanged(pair.service());
    }

    private void moveIn(MigrationGuest guest, Pair pair, Migrator in) throws IOException {
        in.copy().start();
        guest.startClient("3", in.relayUrl());
        guest.startClient("4.2", in.relayUrl());
        in.await(Stage.READY);

        in.copy().freeze();
        guest.run("dd", "if=/dev/urandom", "of=/tmp/client-3/larger-than-the-ring", "bs=1M", "count=5", "conv=fsync");
        in.copy().thaw();
        pair.killPrimary();
        in.copy().awaitLog("fell behind the relay");
        in.copy().kill();
        assertThat(in.run("cutover").err()).contains("the copy is not running");
        in.copy().start();
        in.await(Stage.READY);
        assertThat(in.run("cutover").err()).contains("clients are still calling");

        guest.run("stop_clients");
        guest.run("setfacl", "-m", "u:77:r", "/tmp/export/deep/random");
        guest.run("setfattr", "-n", "user.bypass", "-v", "1", "/tmp/export/deep");
        assertThat(in.run("cutover").succeeded()).contains("Safe to cut over").doesNotContain("Not compared");
        assertThat(in.relay().awaitExit()).isZero();
        assertThat(in.copy().awaitExit()).isZero();
    }

    /** Each change leaves the size, the mode, the time and the bytes as they were. */
    private static void assertVerifyFindsOnlyWhatIsChanged(Service ftnfs) throws IOException {
        try (NfsClient nfs = ftnfs.mount();
                AclClient acls = new AclClient(ftnfs);
                Session session = new Session(ftnfs, "migration")) {
            FileHandle deep = nfs.lookup(nfs.root(), "deep");
            acls.set(deep, List.of(), AclClient.naming(5));
            session.ok(new HandleOp.PutFh(deep), new XattrOp.RemoveXattr(Bytes.of("bypass")));
            FileHandle sparse = nfs.lookup(nfs.lookup(nfs.root(), "sparse"), "middle");
            SetTime mtime = SetTime.to(nfs.getAttr(sparse).mtime());
            nfs.write(sparse, 30 << 20, new byte[2 << 20]);
            nfs.setAttr(sparse, SetAttributes.NONE.withTimes(SetTime.DONT_CHANGE, mtime));
        }
        Outcome verified = Product.run("migrate", "verify", "--from", LinuxGuest.KNFSD_URL, "--to", ftnfs.url("/"));
        assertThat(verified.status()).isEqualTo(1);
        assertThat(verified.out())
                .contains(
                        "/deep: acls:",
                        "/deep: xattrs: user.bypass",
                        "/sparse/middle: holes:",
                        "/sparse: child-exports:",
                        "Found 4 differences");
    }
}
