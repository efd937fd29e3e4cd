package org.ftnfs.system.check;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.concurrent.TimeUnit;
import org.ftnfs.protocol.client.NfsUrl;
import org.ftnfs.system.harness.Daemon;
import org.ftnfs.system.harness.Ganesha;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.LinuxGuest;
import org.ftnfs.system.harness.Privileged;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Shows that the model is right, by running it against two servers that owe nothing to ours. */
@Privileged
@Timeout(value = 30, unit = TimeUnit.MINUTES)
class CheckOtherServersIT {
    @RegisterExtension
    final Lab lab = new Lab();

    @Test
    void ganeshaPassesInEveryMode() {
        Ganesha ganesha = Ganesha.start(lab);
        Checks.passScript(ganesha.url(), Checks.EVERY_COMMAND);
        Checks.passSeeds(ganesha.url(), 2000);
        Checks.passFewSeeds(ganesha.url(), 1000, "--credentials");
        Checks.passFewSeeds(ganesha.url(), 1000, "--racing");
        assertThat(ganesha.directory()).isEmptyDirectory();
    }

    /** The URL has no ports and the export asks for a reserved one, as with a stock installation. */
    @Test
    void knfsdPassesInEveryMode() {
        Daemon guest = lab.daemon(
                "knfsd",
                LinuxGuest.prepare(lab).command(LinuxGuest.START_KNFSD + "echo knfsd is up; exec sleep infinity"));
        guest.start();
        guest.awaitLog("knfsd is up");
        NfsUrl url = LinuxGuest.KNFSD_URL;
        Checks.passScript(url, Checks.EVERY_COMMAND);
        Checks.passSeeds(url, 2000);
        Checks.passFewSeeds(url, 500, "--credentials");
        Checks.passFewSeeds(url, 300, "--racing");
    }
}
