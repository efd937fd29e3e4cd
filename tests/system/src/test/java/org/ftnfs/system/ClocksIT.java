package org.ftnfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import org.ftnfs.server.admin.AdminClient;
import org.ftnfs.server.config.Addresses;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.system.harness.Privileged;
import org.ftnfs.system.harness.Product;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

@Privileged
class ClocksIT {
    @RegisterExtension
    final Lab lab = new Lab();

    @Test
    void aClockTwoHoursBehindShowsInTheStatusTheMetricsAndTheDoctor() throws IOException {
        Pair pair = lab.pair().set("--failure-timeout", "10s");
        pair.b().setEnvironment("LD_PRELOAD", "/usr/$LIB/faketime/libfaketimeMT.so.1");
        pair.b().setEnvironment("FAKETIME", "-2h");
        pair.b().setEnvironment("FAKETIME_DONT_FAKE_MONOTONIC", "1");
        pair.b().setEnvironment("FAKETIME_FORCE_MONOTONIC_FIX", "0");
        pair.start();

        pair.a().await("warning", status -> status.detail().matches(".*clock is 7,\\d+ s behind.*"));
        pair.b().await("warning", status -> status.detail().matches(".*clock is 7,\\d+ s ahead.*"));
        assertThat(metrics(pair.a())).containsPattern("ftnfs_peer_clock_offset_seconds\\S* -7\\d{3}\\.");
        List<String> flags = pair.a().command().stream()
                .filter(word -> word.startsWith("--"))
                .toList();
        assertThat(Product.run("doctor", flags).out()).containsPattern("clock.*7,\\d+ s behind");

        pair.b().kill();
        pair.b().setEnvironment("FAKETIME", "+0");
        pair.start();
        pair.a().await("end of the warning", status -> !status.detail().contains("clock"));
    }

    private static String metrics(Node node) throws IOException {
        return new AdminClient(Addresses.parse(node.flag("--admin")))
                .document("/metrics")
                .orElseThrow();
    }
}
