package org.ftnfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.ftnfs.drill.Fault;
import org.ftnfs.system.harness.Daemon;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.LongRunning;
import org.ftnfs.system.harness.Privileged;
import org.ftnfs.system.harness.Product;
import org.ftnfs.system.harness.Wait;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;

/** The drill in network namespaces, with a mobile address. Stalls are printed, never asserted. */
@Privileged
@Timeout(value = 20, unit = TimeUnit.MINUTES)
class NetworkFaultsIT {
    private static final String LINUX = "--client='" + Product.tool("linux-drill-client") + "'";

    /** These take the longest, because each starts processes or waits for a disk, and other classes cause the like. */
    private static final List<Fault> RESTARTS = List.of(
            Fault.STOP_PRIMARY,
            Fault.ROLLING_RESTART,
            Fault.KILL_BACKUP,
            Fault.REPLACE_WITNESS,
            Fault.KILL_SURVIVOR,
            Fault.KILL_JOINER,
            Fault.KILL_FILLER,
            Fault.KILL_PAIR,
            Fault.STALL_DISKS,
            Fault.RESTORE_OLD_COPY);

    @RegisterExtension
    final Lab lab = new Lab();

    private List<JsonNode> drill(List<Fault> faults, Object... flags) throws IOException {
        Path report = lab.path("report");
        List<String> named =
                faults.stream().map(fault -> "--fault=" + fault.label()).toList();
        Daemon drill = lab.daemon(
                "drill",
                "sh",
                "-c",
                "exec \"$@\" >\"$0\"",
                report,
                Product.command("drill", "--json", named, List.of(flags)));
        drill.start();
        // The drill bounds each of its own waits.
        Wait.forThe("end of the drill").forever().until(() -> !drill.isAlive());
        assertThat(drill.awaitExit()).isZero();
        List<JsonNode> rounds = new ObjectMapper().readTree(report.toFile()).findParents("fault");
        for (JsonNode round : rounds) {
            System.out.printf(
                    "%s: stall %s ms, Linux %s ms%n",
                    round.get("fault"), round.get("stall_ms"), round.get("client_stall_ms"));
            assertThat(round.get("acknowledged").asLong()).isPositive();
            assertThat(List.of("lost", "repeated", "stale_reads"))
                    .allMatch(count -> round.get(count).asLong() == 0);
        }
        return rounds;
    }

    private void drillWithLinux(List<Fault> faults) throws IOException {
        assertThat(drill(faults, LINUX))
                .hasSameSizeAs(faults)
                .allMatch(round -> round.get("client_stall_ms").isNumber());
    }

    @Test
    void theLinuxClientSeesNoErrorWhenNodesAndCablesFail() throws IOException {
        drillWithLinux(Fault.possibleOn(Fault.Stage.NAMESPACES).stream()
                .filter(fault -> !RESTARTS.contains(fault))
                .toList());
    }

    @Test
    @LongRunning
    void theLinuxClientSeesNoErrorAcrossRestarts() throws IOException {
        drillWithLinux(RESTARTS);
    }

    @Test
    @LongRunning
    void fiftyFailoversInARowLoseNothing() throws IOException {
        List<Fault> faults = List.of(
                Fault.KILL_PRIMARY,
                Fault.FREEZE_PRIMARY,
                Fault.UNPLUG_PRIMARY,
                Fault.ISOLATE_PRIMARY,
                Fault.CUT_PRIMARY_CLIENTS);
        assertThat(drill(faults, "--repeat=10", LINUX)).hasSize(50);
    }

    @Test
    void anIpv6AddressMovesUnderFullLoad() throws IOException {
        assertThat(drill(List.of(Fault.UNPLUG_PRIMARY, Fault.SWITCHOVER), "--ipv6", "--load=full"))
                .hasSize(2);
    }
}
