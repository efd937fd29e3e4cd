package org.ftnfs.system.release;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import org.ftnfs.containerfs.Feature;
import org.ftnfs.server.admin.Json;
import org.ftnfs.server.admin.UpgradeState;
import org.ftnfs.system.harness.Command;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Outcome;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.system.harness.Product;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** {@code ftnfs upgrade}, on the kept volumes of format 1. */
class UpgradeIT {
    @RegisterExtension
    final Lab lab = new Lab();

    private void unpack() {
        Command.run(
                        "tar",
                        "-xzf",
                        KeptVolumesIT.ARCHIVES.resolve("format-1.tar.gz"),
                        "--no-same-owner",
                        "-C",
                        lab.path(""))
                .succeeded();
    }

    @Test
    void aSingleServerNamesItsGainsAndKeepsItsUpgrade() throws IOException {
        unpack();
        Node server = KeptVolumesIT.single(lab).set("--flush-interval", "1h").startServing();
        assertThat(ask(server, "status").succeeded())
                .contains("version    " + Product.VERSION + "\n", "upgrade    reaper: " + Feature.REAPER.gain());

        UpgradeState state = Json.parse(ask(server, "upgrade", "--json").succeeded(), UpgradeState.class);
        assertThat(state.features()).isEqualTo(Feature.labels(Feature.ALL));
        assertThat(state.available()).isEmpty();

        server.kill();
        assertThat(ask(server.startServing(), "upgrade").succeeded()).startsWith("The volume already has");
        assertThat(Inventory.of(server.service())).isEqualTo(Files.readAllLines(lab.path("single.txt")));
    }

    @Test
    void aPairIsUpgradedOnlyWithBothNodes() throws IOException {
        unpack();
        // The kept witness's directory is named for a lab in which the single server came first.
        KeptVolumesIT.single(lab);
        Pair pair = KeptVolumesIT.pair(lab).start();
        Node primary = pair.primary();
        String secret = "--secret-file=" + pair.secretFile();
        assertThat(ask(primary, "upgrade").err()).contains("give the --secret-file");

        pair.other(primary).terminate();
        primary.await("loss of protection", status -> !status.isProtected());
        Outcome alone = ask(primary, "upgrade", secret);
        assertThat(alone.status()).isOne();
        assertThat(alone.err()).contains("needs both nodes");

        assertThat(ask(pair.start().primary(), "upgrade", secret).succeeded()).contains("Enabled reaper");
        assertThat(ask(pair.backup(), "status").succeeded())
                .contains("and " + Product.VERSION + " on the other node")
                .doesNotContain("reaper");
        assertThat(Inventory.of(pair.killPrimary().service())).isEqualTo(Files.readAllLines(lab.path("pair.txt")));
    }

    @Test
    void aNewPairHasEveryFeature() {
        Pair pair = lab.pair().start();
        assertThat(ask(pair.backup(), "upgrade", "--secret-file", pair.secretFile())
                        .succeeded())
                .startsWith("The volume already has");
    }

    private static Outcome ask(Node node, Object... command) {
        return Product.run(Command.words(command), "--admin", node.flag("--admin"));
    }
}
