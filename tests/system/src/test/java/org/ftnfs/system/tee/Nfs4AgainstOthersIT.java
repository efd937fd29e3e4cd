package org.ftnfs.system.tee;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import org.ftnfs.protocol.client.Nfs4Mount;
import org.ftnfs.protocol.client.NfsUrl;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsVersion;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.system.harness.Ganesha;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.LinuxGuest;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.system.harness.Privileged;
import org.ftnfs.system.harness.Product;
import org.ftnfs.tee.report.Report;
import org.ftnfs.tee.results.Summary;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/**
 * Verifies a pair's NFSv4.2 against two other servers: under the kernel's load, which has files open and locked before
 * the comparer starts, across a failover, and in edge cases.
 */
@Privileged
class Nfs4AgainstOthersIT {
    private static final Path RULES = Product.CHECKOUT.resolve("docs/tee-rules");

    /** The export is the root of NFSv4, so its path differs between the versions. */
    private static final String KNFSD = LinuxGuest.START_KNFSD
                    .replace("no_root_squash,fsid=2", "insecure,no_root_squash,fsid=0")
                    .replace("-N 4 ", "")
            + "echo Y >/proc/fs/nfsd/v4_end_grace || true";

    @RegisterExtension
    final Lab lab = new Lab();

    @Test
    void agreesWithGanesha() throws IOException {
        LinuxGuest linux = LinuxGuest.prepare(lab);
        KernelLoad load = KernelLoad.boot(lab, linux, "");
        Tee tee = Tee.start(lab, linux.hostAddress(), Ganesha.start(lab).url());
        verify(tee, load, tee.url().path(), "ganesha.toml");
    }

    @Test
    void agreesWithKnfsd() throws IOException {
        LinuxGuest linux = LinuxGuest.prepare(lab);
        KernelLoad load = KernelLoad.boot(lab, linux, KNFSD);
        Tee tee = Tee.start(lab, linux.hostAddress(), LinuxGuest.KNFSD_URL);
        Report.Server server = verify(tee, load, "/", "knfsd.toml");
        assertThat(server.latencies())
                .extracting(Report.Latency::procedure)
                .contains("GETXATTR", "SETXATTR", "LISTXATTRS", "REMOVEXATTR");
    }

    private Report.Server verify(Tee tee, KernelLoad load, String path, String rules) throws IOException {
        Pair pair = lab.pair().start();
        NfsUrl relay = tee.url();
        load.begin(new NfsUrl(relay.host(), path, 0, 0), "vers=4.2,port=" + relay.nfsPort());
        tee.compare(pair.service().url("/"), "--rules", RULES.resolve(rules));
        tee.await("synchronization", server -> server.onceSynchronized().compared() > 100);
        pair.killPrimary();
        load.finish();
        Summary.Calls ofKernel = tee.settle().onceSynchronized();
        assertThat(100.0 * ofKernel.compared() / ofKernel.seen())
                .as("per cent of the kernel's calls compared once synchronized")
                .isGreaterThan(95);

        Nfs4Mount mount = new Nfs4Mount(tee.connect(NfsVersion.V4_2));
        FileHandle root = mount.find(Credentials.ROOT, path).join();
        EdgeCases.run(mount::call, root);
        StateCases.run(mount.session(), tee.connect(NfsVersion.V4_1), root);

        Report.Server server = tee.assertAgreement();
        System.out.println(tee.report().succeeded());
        assertThat(server.latencies())
                .extracting(Report.Latency::procedure)
                .contains("OPEN", "CLOSE", "LOCK", "LOCKT", "LOCKU", "READDIR", "ALLOCATE", "DEALLOCATE", "SEEK");
        assertThat(server.reconnections())
                .as("connections lost to the failover")
                .isPositive();
        assertThat(server.resynchronizations())
                .as("a new copy would hide what the failover lost")
                .isEmpty();
        return server;
    }
}
