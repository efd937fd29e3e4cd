package org.ftnfs.system.check;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.concurrent.TimeUnit;
import org.ftnfs.protocol.client.NfsUrl;
import org.ftnfs.system.harness.Daemon;
import org.ftnfs.system.harness.Ganesha;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.LinuxGuest;
import org.ftnfs.system.harness.LongRunning;
import org.ftnfs.system.harness.Privileged;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Shows that the model is right, by running it against two servers that owe nothing to ours. */
@Privileged
@Timeout(value = 30, unit = TimeUnit.MINUTES)
class CheckOtherServersIT {
    private static final NfsUrl KNFSD_ROOT = new NfsUrl(LinuxGuest.KNFSD_URL.host(), "/", 0, 0);

    @RegisterExtension
    final Lab lab = new Lab();

    @Test
    void ganeshaPassesInEveryMode() {
        Ganesha ganesha = Ganesha.start(lab);
        Checks.passScript(ganesha.url(), Checks.EVERY_COMMAND);
        Checks.passSeeds(ganesha.url(), 2000);
        Checks.passFewSeeds(ganesha.url(), 1000, "--credentials");
        Checks.passFewSeeds(ganesha.url(), 1000, "--racing");
        Checks.passVersion4(ganesha.url(), 1000);
        assertThat(ganesha.directory()).isEmptyDirectory();
    }

    @Test
    @LongRunning
    void ganeshaPassesAHundredSeedsOverVersion4() {
        Checks.passAHundredSeedsOverVersion4(Ganesha.start(lab).url());
    }

    /** The URL has no ports and the export asks for a reserved one, as with a stock installation. */
    @Test
    void knfsdPassesInEveryMode() {
        startKnfsd();
        NfsUrl url = LinuxGuest.KNFSD_URL;
        Checks.passScript(url, Checks.EVERY_COMMAND);
        Checks.passSeeds(url, 2000);
        Checks.passFewSeeds(url, 500, "--credentials");
        Checks.passFewSeeds(url, 300, "--racing");
        Checks.passVersion4(KNFSD_ROOT, 1000);
    }

    @Test
    @LongRunning
    void knfsdPassesAHundredSeedsOverVersion4() {
        startKnfsd();
        Checks.passAHundredSeedsOverVersion4(KNFSD_ROOT);
    }

    /** The export is also the root of NFSv4. */
    private void startKnfsd() {
        String script = LinuxGuest.START_KNFSD.replace(" -N 4", "").replace("fsid=2", "fsid=0");
        Daemon guest =
                lab.daemon("knfsd", LinuxGuest.prepare(lab).command(script + "echo knfsd is up; exec sleep infinity"));
        guest.start();
        guest.awaitLog("knfsd is up");
    }
}
