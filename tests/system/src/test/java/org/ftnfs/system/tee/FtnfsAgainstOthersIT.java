package org.ftnfs.system.tee;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.util.List;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.system.harness.AclClient;
import org.ftnfs.system.harness.Ganesha;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.LinuxGuest;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.system.harness.Privileged;
import org.ftnfs.system.harness.Product;
import org.ftnfs.system.harness.Service;
import org.ftnfs.tee.report.Report;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Verifies a pair against two other servers: under the kernel's load, across a failover, and in edge cases. */
@Privileged
class FtnfsAgainstOthersIT {
    private static final Path RULES = Product.CHECKOUT.resolve("docs/tee-rules");

    /** The test's own client calls from an ordinary port. */
    private static final String INSECURE =
            "exportfs -o rw,sync,insecure,no_root_squash,fsid=2 10.77.0.0/24:/tmp/export";

    @RegisterExtension
    final Lab lab = new Lab();

    @Test
    void agreesWithGanesha() throws IOException {
        LinuxGuest linux = LinuxGuest.prepare(lab);
        KernelLoad load = KernelLoad.boot(lab, linux, "");
        Tee tee = Tee.start(lab, linux.hostAddress(), Ganesha.start(lab).url());
        Pair pair = attachPair(tee, "ganesha.toml");
        load.begin(tee.url());
        verify(tee, load, pair);
    }

    /** Here the kernel finds the relay by its portmapper, and takes locks through it. */
    @Test
    void agreesWithKnfsd() throws IOException {
        LinuxGuest linux = LinuxGuest.prepare(lab);
        KernelLoad load = KernelLoad.boot(lab, linux, LinuxGuest.START_KNFSD + INSECURE);
        Tee tee = Tee.start(lab, linux.hostAddress(), LinuxGuest.KNFSD_URL, "--portmap-port", 111);
        Pair pair = attachPair(tee, "knfsd.toml");
        load.begin(tee.url(), "vers=3");
        verify(tee, load, pair);
        assertComparesAcls(tee);
    }

    private static void assertComparesAcls(Tee tee) throws IOException {
        Service relay =
                new Service(new InetSocketAddress(tee.url().host(), tee.url().nfsPort()));
        try (NfsClient nfs = NfsClient.mount(tee.url());
                AclClient acls = new AclClient(relay)) {
            FileHandle file = nfs.create(nfs.root(), "with-an-acl");
            acls.set(file, AclClient.naming(1001), List.of());
            assertThat(acls.get(file).access()).isEqualTo(AclClient.naming(1001));
        }
        assertThat(tee.assertAgreement().latencies())
                .extracting(Report.Latency::procedure)
                .contains("SETACL", "GETACL");
    }

    private Pair attachPair(Tee tee, String rules) {
        Pair pair = lab.pair().start();
        tee.compare(pair.service().url("/"), "--rules", RULES.resolve(rules));
        tee.settle();
        return pair;
    }

    private void verify(Tee tee, KernelLoad load, Pair pair) throws IOException {
        pair.killPrimary();
        load.finish();
        tee.assertAgreement();
        EdgeCases.run(lab.closing(NfsClient.mount(tee.url())));

        Report.Server server = tee.assertAgreement();
        System.out.println(tee.report().succeeded());
        assertThat(server.reconnections())
                .as("connections lost to the failover")
                .isPositive();
        assertThat(server.resynchronizations())
                .as("a new copy would hide what the failover lost")
                .isEmpty();
    }
}
