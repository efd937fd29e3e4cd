package org.ftnfs.system.check;

import static org.assertj.core.api.Assertions.assertThat;

import org.ftnfs.protocol.client.NfsUrl;
import org.ftnfs.system.harness.Daemon;
import org.ftnfs.system.harness.Ganesha;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.LinuxGuest;
import org.ftnfs.system.harness.Privileged;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Shows that the model is right, by running it against two servers that owe nothing to ours. */
@Privileged
class CheckOtherServersIT {
    private static final String KNFSD = """
            truncate -s 1G /tmp/disk
            mkfs.ext4 -q -E lazy_itable_init=1,lazy_journal_init=1 /tmp/disk
            mkdir -p /tmp/export
            modprobe loop
            mount -o loop,noinit_itable /tmp/disk /tmp/export
            modprobe nfsd
            mount -t nfsd nfsd /proc/fs/nfsd
            touch /var/lib/nfs/etab
            exportfs -o rw,sync,no_root_squash,fsid=2 10.77.0.0/24:/tmp/export
            # Debian's setting would replace each caller's groups with those of a local account.
            sed -i /manage-gids/d /etc/nfs.conf
            rpc.mountd
            rpc.nfsd -N 4 --grace-time 10 8
            echo knfsd is up
            exec sleep infinity
            """;

    @RegisterExtension
    final Lab lab = new Lab();

    @Test
    void ganeshaPassesInEveryMode() {
        Ganesha ganesha = Ganesha.start(lab);
        Checks.passScript(ganesha.url(), Checks.EVERY_COMMAND);
        Checks.passSeeds(ganesha.url(), 2000);
        Checks.passSeeds(ganesha.url(), 1000, "--credentials");
        Checks.passSeeds(ganesha.url(), 1000, "--racing");
        assertThat(ganesha.directory()).isEmptyDirectory();
    }

    /** The URL has no ports and the export asks for a reserved one, as with a stock installation. */
    @Test
    void knfsdPassesInEveryMode() {
        Daemon guest = lab.daemon("knfsd", LinuxGuest.prepare(lab).command(KNFSD));
        guest.start();
        guest.awaitLog("knfsd is up");
        NfsUrl url = NfsUrl.parse("nfs://10.77.0.2/tmp/export");
        Checks.passScript(url, Checks.EVERY_COMMAND);
        Checks.passSeeds(url, 500);
        Checks.passSeeds(url, 500, "--credentials");
        Checks.passSeeds(url, 300, "--racing");
    }
}
