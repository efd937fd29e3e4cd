package org.ftnfs.system.acl;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.util.Map;
import java.util.TreeMap;
import org.ftnfs.system.harness.Command;
import org.ftnfs.system.harness.Daemon;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.LinuxGuest;
import org.ftnfs.system.harness.LongRunning;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.system.harness.Privileged;
import org.ftnfs.system.harness.Product;
import org.ftnfs.system.harness.Service;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** ACLs against knfsd, under the Linux client, and through the offline tools. */
@Privileged
class AclsIT {
    private static final Path RESOURCES = Product.CHECKOUT.resolve("tests/system/src/test/resources");
    private static final Path TREE = RESOURCES.resolve("acl-tree.sh");
    private static final String SERVICE = "10.77.0.1";
    private static final int STEPS = 250;
    private static final String KNFSD = LinuxGuest.START_KNFSD.replace(" -N 4", "") + """
            exportfs -o rw,async,insecure,no_root_squash,fsid=2 10.77.0.0/24:/tmp/export
            echo knfsd is up
            """;

    @RegisterExtension
    final Lab lab = new Lab();

    /** One boot serves both halves: the guest's knfsd is the reference while its client works on ftnfs. */
    @Test
    void ftnfsAnswersAsKnfsdDoesAndLinuxKeepsItsAclsThroughATakeover() throws IOException {
        LinuxGuest linux = LinuxGuest.prepare(lab);
        Pair pair = startPair(linux);
        Daemon guest = lab.daemon(
                "guest",
                linux.command(KNFSD + "bash \"$@\"", RESOURCES.resolve("acl-client.sh"), SERVICE, lab.path("killed")));
        compareWithKnfsd(guest, 6);

        guest.awaitLog("kill the primary");
        pair.killPrimary();
        lab.file("killed", "");

        assertThat(guest.awaitExit()).isZero();
        assertThat(guest.log()).contains("all done");
    }

    @Test
    @LongRunning
    void manyMoreSeedsGiveKnfsdsAnswers() throws IOException {
        LinuxGuest linux = LinuxGuest.prepare(lab);
        Daemon guest = lab.daemon("guest", linux.command(KNFSD + "exec sleep infinity"));
        startPair(linux);
        compareWithKnfsd(guest, Integer.getInteger("acl.seeds", 100));
    }

    @Test
    void importAndExportGiveBackAnAwkwardTreeWhateverTheTargetWouldHandDown() throws IOException {
        Path disk = lab.ext4("disk", 64);
        Path source = disk.resolve("source");
        Path data = lab.path("data");
        Command.run("bash", TREE, "make", source, "acls", "xattrs").succeeded();
        Command.run("setfacl", "-m", "u:77:rwx,d:u:77:rwx", disk).succeeded();

        Product.run("import", "--data", data, source).succeeded();
        Product.run("fsck", "--data", data).succeeded();
        Product.run("export", "--data", data, disk.resolve("copy")).succeeded();

        assertThat(Command.run("bash", TREE, "describe", disk.resolve("copy")).succeeded())
                .contains("default:group:2002:r-x", "user.colour")
                .isEqualTo(Command.run("bash", TREE, "describe", source).succeeded());
    }

    private Pair startPair(LinuxGuest linux) throws IOException {
        return lab.pairAt(linux.hostAddress())
                .set("--listen", SERVICE + ":2049")
                .set("--exports", lab.file("exports", LinuxGuest.EXPORTS))
                .start();
    }

    private static void compareWithKnfsd(Daemon guest, int seeds) throws IOException {
        guest.start();
        guest.awaitLog("knfsd is up");
        Map<String, Integer> outcomes = new TreeMap<>();
        Service ftnfs = new Service(new InetSocketAddress(SERVICE, 2049));
        Service knfsd = new Service(new InetSocketAddress(LinuxGuest.KNFSD_URL.host(), 2049));
        try (Subject ours = new Subject(ftnfs, ftnfs.url("/"));
                Subject reference = new Subject(knfsd, LinuxGuest.KNFSD_URL)) {
            for (long seed = 1; seed <= seeds; seed++) {
                new Trial(ours, reference, seed, outcomes).run(STEPS);
            }
        }
        System.out.println(outcomes);
        assertThat(outcomes)
                .containsKeys("SETACL OK", "SETACL PERM", "SETACL INVAL", "SETATTR4 OK", "SETATTR4 PERM")
                .containsKeys("CREATE OK", "CREATE ACCES", "CREATE4 OK", "CREATE4 ACCESS", "REMOVE OK", "REMOVE ACCES")
                .containsKeys("READ OK", "READ ACCES", "WRITE OK", "WRITE ACCES", "LOOKUP ACCES", "READDIR ACCES");
    }
}
