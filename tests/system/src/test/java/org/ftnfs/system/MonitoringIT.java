package org.ftnfs.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.protocol.client.NfsException;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.system.harness.Browser;
import org.ftnfs.system.harness.Command;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.system.harness.Payload;
import org.ftnfs.system.harness.Privileged;
import org.ftnfs.system.harness.Product;
import org.ftnfs.system.harness.Wait;
import org.ftnfs.system.harness.Workload;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

@Privileged
class MonitoringIT {
    private static final int MIB = 1 << 20;

    @RegisterExtension
    final Lab lab = new Lab();

    @Test
    void thePageAndTheStatusTableFollowAFailover() throws IOException {
        Pair pair = lab.pair().start();
        Node watched = pair.backup();
        String origin = "http://" + watched.flag("--admin") + "/";
        Browser page = Browser.open(lab, origin);
        awaitBanner(page, "Protected\nThe primary is the other node.");
        assertThat(table(watched))
                .containsPattern("this node +" + watched.flag("--link") + " +backup")
                .containsPattern("other node +" + watched.flag("--peer") + " +primary")
                .containsPattern("arbiter +" + watched.flag("--arbiter") + " +reachable");
        Workload workload = Workload.start(lab, pair.service());

        pair.killPrimary();
        awaitBanner(page, "Not protected\nThe primary is this node.");
        Wait.forThe("load on the page").until(() -> page.text("calls").matches("[1-9][0-9,]*"));
        assertThat(page.text("members")).contains("unreachable");
        assertThat(page.text("chart-caption")).contains("Shaded: not protected");
        assertThat(page.text("changes")).doesNotContain("(..)");
        assertThat(page.text("clients")).containsPattern("127.0.0.1\\s+3\\s");
        assertThat(page.text("changes").lines().findFirst().orElseThrow()).contains("primary");
        assertThat(table(watched)).containsPattern("other node .* unreachable");
        page.screenshot("page-alone");

        pair.start();
        awaitBanner(page, "Protected\nThe primary is this node.");
        page.screenshot("page-protected");
        workload.verify();
        limitRoot(pair, watched);
        Wait.forThe("quota on the page").until(() -> page.text("features").contains("1 set, 1 full"));
        // While no node led, the requests that go to the primary were refused.
        assertThat(page.complaints()).allMatch(complaint -> complaint.contains("status of 409"));
        assertThat((List<?>) page.evaluate("performance.getEntriesByType('resource').map(entry => entry.name)"))
                .isNotEmpty()
                .allMatch(url -> url.toString().startsWith(origin));
        assertThat(page.evaluate("(fillTable('clients', [['<b>x</b>']]), byId('clients').textContent)"))
                .isEqualTo("<b>x</b>");

        pair.witness().kill();
        awaitBanner(page, "Replicated, but cannot fail over");
        watched.kill();
        awaitBanner(page, "This node does not answer");
        page.screenshot("page-silent");
    }

    @Test
    void metricsCountWhatHappenedAndSuitPrometheus() throws IOException {
        Pair pair = lab.pair().set("--cache-size", "8M").set("--flush-interval", "1h");
        pair.set("--snapshots", "daily=1");
        Node primary = pair.start().primary();
        NfsClient nfs = lab.closing(pair.service().mount());
        FileHandle file = nfs.create(nfs.root(), "file");
        assertThatThrownBy(() -> nfs.remove(nfs.root(), "<b>\"missing\n")).isInstanceOf(NfsException.class);
        Wait.forThe("age of the change").until(() -> metrics(primary).get("unflushed_age_seconds") > 0.2);
        nfs.write(file, 0, Payload.of(1, 16 * MIB));
        nfs.read(file, 0, MIB);

        assertThat(primary.log()).contains("This is ftnfs " + Product.VERSION);
        Map<String, Double> metrics = metrics(primary);
        assertThat(metrics)
                .containsEntry("build_info " + Product.VERSION, 1.0)
                .containsEntry("scrub_interval_seconds", 7 * 86_400.0)
                .containsEntry("role primary", 1.0)
                .containsEntry("role backup", 0.0)
                .containsEntry("protected", 1.0)
                .containsEntry("link_up", 1.0)
                .containsEntry("epoch", (double) primary.awaitPrimary().epoch())
                .containsEntry("calls_total CREATE nfs", 1.0)
                .containsEntry("calls_total MNT mount", 1.0)
                .containsEntry("call_duration_seconds_count READ nfs", 1.0)
                .containsEntry("call_errors_total REMOVE nfs NOENT", 1.0)
                .containsEntry("read_bytes_total", (double) MIB);
        assertThat(metrics.keySet())
                .filteredOn(name -> name.startsWith("call_errors"))
                .hasSize(1);
        assertThat(metrics.get("cache_misses_total")).isPositive();
        assertThat(metrics.get("cache_hits_total")).isPositive();
        assertThat(metrics.get("disk_write_bytes_sum segments")).isGreaterThan(8.0 * MIB);

        Node backup = pair.other(primary);
        backup.kill();
        nfs.write(file, 0, Payload.of(2, MIB));
        assertThat(metrics(primary)).containsEntry("protected", 0.0).containsEntry("link_up", 0.0);
        pair.start();
        assertThat(metrics(primary).get("reintegration_sent_bytes_total")).isGreaterThanOrEqualTo(MIB);

        Wait.forThe("comparison of the clocks").until(() -> metrics(primary).containsKey("peer_clock_offset_seconds"));
        limitRoot(pair, backup);
        assertThat(metrics(primary)).containsEntry("quotas_full user", 1.0).containsEntry("quotas group", 0.0);
        Path scraped = lab.file("metrics", scrape(primary));
        Command.run("sh", "-c", "promtool check metrics <\"$0\"", scraped).succeeded();
        // Only a mirror and its source have the mirror's metrics, so MirrorIT checks those. TlsIT checks its own.
        List<String> alertedOn = Pattern.compile("ftnfs_(?!mirror_|tls_)\\w+")
                .matcher(Files.readString(Product.HOME.resolve("docs/alerts.yml")))
                .results()
                .map(name -> "\n" + name.group() + "{")
                .toList();
        assertThat(Files.readString(scraped)).contains(alertedOn);
    }

    @Test
    void aBackupReportsTheLossAndTheReturnOfItsArbiter() {
        Pair pair = lab.pair().start();
        Node backup = pair.backup();

        pair.witness().kill();
        Wait.forThe("arbiter to be missed").until(() -> metrics(backup).get("arbiter_up") == 0);
        assertThat(table(backup)).containsPattern("arbiter .* unreachable");

        pair.start();
        Wait.forThe("arbiter to be found").until(() -> metrics(backup).get("arbiter_up") == 1);
    }

    @Test
    void eachAlertFiresOnItsFaultAndNoneOnAHealthyPair() {
        Command.run(
                        "promtool",
                        "test",
                        "rules",
                        Product.CHECKOUT.resolve("tests/system/src/test/resources/alerts-test.yml"))
                .succeeded();
    }

    private static void limitRoot(Pair pair, Node node) {
        List<Object> target = List.of("--admin", node.flag("--admin"), "--secret-file", pair.secretFile());
        Product.run("quota", "set", "--user", 0, "--files", 1, target).succeeded();
    }

    private static void awaitBanner(Browser page, String start) {
        Wait.forThe("banner")
                .untilAsserted(() -> assertThat(page.text("banner")).startsWith(start));
    }

    private static String table(Node node) {
        String table = Product.run("status", "--admin", node.flag("--admin")).succeeded();
        System.out.println(table);
        return table;
    }

    private static String scrape(Node node) {
        return Command.run("curl", "-sf", "--noproxy", "*", "http://" + node.flag("--admin") + "/metrics")
                .succeeded();
    }

    /** By the name without its prefix, then the values of its labels other than the volume. */
    private static Map<String, Double> metrics(Node node) {
        Map<String, Double> values = new HashMap<>();
        Pattern.compile("(?m)^ftnfs_(\\w+)\\{(.*)} (\\S+)$")
                .matcher(scrape(node))
                .results()
                .forEach(line -> {
                    String labels =
                            line.group(2).replace("volume=\"default\"", "").replaceAll("\\w+=|\"", "");
                    values.put((line.group(1) + " " + labels.replace(',', ' ')).strip(), Double.valueOf(line.group(3)));
                });
        return values;
    }
}
