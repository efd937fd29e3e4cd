package org.ftnfs.system.check;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.concurrent.TimeUnit;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.protocol.client.NfsUrl;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.LongRunning;
import org.ftnfs.system.harness.Pair;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;

@Timeout(value = 30, unit = TimeUnit.MINUTES)
class CheckPairIT {
    @RegisterExtension
    final Lab lab = new Lab();

    @Test
    void aPairPassesInEveryMode() throws IOException {
        passEveryMode(lab.pair());
    }

    @Test
    void aPairWithTinySettingsPassesInEveryMode() throws IOException {
        passEveryMode(Checks.tiny(lab.pair()));
    }

    @Test
    void aPairPassesOverVersion4() throws IOException {
        Pair pair = Checks.tiny(lab.pair()).set("--failure-timeout", "10s").start();
        Checks.passVersion4(pair.service().url("/"), 1000, "--strict");
        try (NfsClient client = pair.service().mount()) {
            assertThat(client.list(client.root())).isEmpty();
        }
    }

    @Test
    @LongRunning
    void aPairPassesAHundredSeedsOverVersion4() {
        Pair pair = lab.pair().set("--failure-timeout", "10s").start();
        Checks.passAHundredSeedsOverVersion4(pair.service().url("/"), "--strict");
    }

    private static void passEveryMode(Pair pair) throws IOException {
        NfsUrl url = pair.set("--failure-timeout", "10s").start().service().url("/");
        long epoch = pair.primary().status().orElseThrow().epoch();
        Checks.passScript(url, Checks.EVERY_COMMAND, "--strict");
        Checks.passSeeds(url, 2000, "--strict");
        Checks.passFewSeeds(url, 2000, "--strict", "--credentials");
        Checks.passFewSeeds(url, 2000, "--strict", "--racing");
        assertThat(pair.primary().status().orElseThrow().epoch())
                .as("no node failed")
                .isEqualTo(epoch);
        try (NfsClient client = pair.service().mount()) {
            assertThat(client.list(client.root())).isEmpty();
        }
    }
}
