package org.ftnfs.system;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URLEncoder;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.replication.net.Secret;
import org.ftnfs.server.admin.Json;
import org.ftnfs.server.admin.ReadPassword;
import org.ftnfs.server.top.TopReport;
import org.ftnfs.system.harness.Browser;
import org.ftnfs.system.harness.Command;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.system.harness.Payload;
import org.ftnfs.system.harness.Privileged;
import org.ftnfs.system.harness.Product;
import org.ftnfs.system.harness.Wait;
import org.ftnfs.testsupport.Ports;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Watches one busy pair as an operator would: with the command, in a terminal, on the page and in Prometheus. */
@Privileged
class TopIT {
    private static final String NAME = "<img src=x onerror=alert(1)>\033[2J";
    private static final String SHOWN = "/d/<img src=x onerror=alert(1)>\\033[2J";

    @RegisterExtension
    final Lab lab = new Lab();

    @Test
    void anOperatorSeesWhoIsBusyThroughTheBackup() throws IOException {
        Pair pair =
                lab.pair().set("--scrub-interval", "3s").set("--size", "64M").start();
        String prometheus = startPrometheus(pair);
        NfsClient client = lab.closing(pair.service().mount()).as(Credentials.sys(1, 1));
        FileHandle file = client.create(client.mkdir(client.root(), "d"), NAME);
        keepBusy(client, file);
        Node backup = pair.backup();
        List<Object> top = List.of("top", "--admin", backup.flag("--admin"));

        String inode = Long.toString(client.getAttr(file).fileId());
        assertThat(Product.run(top, "--by", "file").succeeded())
                .contains("inode " + inode, "Give --secret-file")
                .doesNotContain("<img", "CLIENT");
        TopReport report = Json.parse(
                Product.run(top, "--secret-file", pair.secretFile(), "--json", "--sort", "bytes")
                        .succeeded(),
                TopReport.class);
        assertThat(report.files().get(0).name()).isEqualTo(SHOWN);
        assertThat(report.users().get(0).name()).isEqualTo("daemon");
        assertThat(curl("-X", "POST", "http://" + backup.flag("--admin") + "/top/named"))
                .contains("prove the shared");

        watchThePage(pair, backup, inode, client);
        runTheDashboard(prometheus);
        watchATakeoverInATerminal(pair, Product.command(top, "--secret-file", pair.secretFile(), "--interval=500ms"));
    }

    @SuppressWarnings("FutureReturnValueIgnored") // A failure ends the load, which the test then misses.
    private void keepBusy(NfsClient client, FileHandle file) {
        ScheduledExecutorService thread = Executors.newSingleThreadScheduledExecutor();
        lab.closing(thread::shutdownNow);
        thread.scheduleWithFixedDelay(
                () -> {
                    try {
                        client.write(file, 0, Payload.of(1, 8192));
                        client.read(file, 0, 4096);
                        client.call(new NfsCall.Lookup(client.root(), Bytes.of("missing")));
                    } catch (IOException e) {
                        throw new UncheckedIOException(e);
                    }
                },
                0,
                50,
                TimeUnit.MILLISECONDS);
    }

    private void watchThePage(Pair pair, Node node, String inode, NfsClient client) throws IOException {
        Browser page = Browser.open(lab, "http://" + node.flag("--admin") + "/");
        awaitText(page, "top-files", "inode " + inode);
        assertThat(page.text("login")).startsWith("Log in");
        assertThat(page.text("service")).contains(Product.VERSION);
        assertThat(page.text("warnings")).isEmpty();

        String password = ReadPassword.of(Secret.read(pair.secretFile()));
        page.go("http://operator:" + password + "@" + node.flag("--admin") + "/login");
        client.write(client.create(client.root(), "large"), 0, Payload.of(2, 59 << 20));
        page.go("http://" + node.flag("--admin") + "/");
        awaitText(page, "top-files", SHOWN);
        awaitText(page, "space", "daemon (1)");
        awaitText(page, "warnings", "The volume is nearly full");
        node.awaitLog("The volume is nearly full");
        assertThat(page.text("top-clients")).startsWith("127.0.0.1");
        assertThat(page.text("login")).isEmpty();
        assertThat(page.evaluate("document.images.length")).isEqualTo(0L);
        assertThat(page.complaints()).isEmpty();
        page.evaluate("byId('top').scrollIntoView()");
        page.screenshot("page-top");
        page.go("about:blank");
    }

    private static void awaitText(Browser page, String id, String text) {
        Wait.forThe(text + " on the page")
                .untilAsserted(() -> assertThat(page.text(id)).contains(text));
    }

    private String startPrometheus(Pair pair) {
        Path config = lab.file("prometheus.yml", """
                global: {scrape_interval: 1s}
                rule_files: ['%s']
                scrape_configs: [{job_name: ftnfs, static_configs: [{targets: ['%s', '%s']}]}]
                """.formatted(
                        Product.HOME.resolve("docs/alerts.yml"),
                        pair.a().flag("--admin"),
                        pair.b().flag("--admin")));
        String address = Ports.text(Ports.free());
        lab.daemon(
                        "prometheus",
                        "prometheus",
                        "--config.file=" + config,
                        "--storage.tsdb.path=" + lab.path("tsdb"),
                        "--web.listen-address=" + address)
                .start();
        return address;
    }

    /** A query that names a metric or a label wrongly is valid but finds nothing, so each must have a result. */
    private static void runTheDashboard(String prometheus) throws IOException {
        ObjectMapper json = new ObjectMapper();
        List<String> queries = json.readTree(
                        Product.HOME.resolve("docs/grafana.json").toFile())
                .findValuesAsText("expr");
        assertThat(queries).hasSizeGreaterThan(20);
        for (String query : queries) {
            String filledIn = query.replace("$volume", "default").replace("$__rate_interval", "1m");
            String url = "http://" + prometheus + "/api/v1/query?query=" + URLEncoder.encode(filledIn, UTF_8);
            Wait.forThe("result of " + query).ignoreExceptions().untilAsserted(() -> {
                JsonNode answer = json.readTree(curl(url));
                assertThat(answer.at("/data/result/0/value/1").asText())
                        .as("%s", answer)
                        .matches("\\d.*");
            });
        }
    }

    private void watchATakeoverInATerminal(Pair pair, List<String> command) {
        // The path of a socket must be short, which one in the lab's directory may not be.
        List<Object> tmux = List.of("tmux", "-L", lab.path("").getFileName());
        String words = command.stream().map(word -> "'" + word + "'").collect(Collectors.joining(" "));
        String script = "echo before; was=$(stty -g); " + words + "; echo \"status $?\";"
                + " [ \"$was\" = \"$(stty -g)\" ] && echo restored; exec sleep 600";
        Command.run(tmux, "-f", "/dev/null", "new-session", "-d", "-x", 100, "-y", 24, "sh", "-c", script)
                .succeeded();
        lab.closing(() -> Command.run(tmux, "kill-server"));
        assertThat(awaitScreen(tmux, SHOWN)).contains("CLIENT", "daemon (1)").doesNotContain("before");

        Command.run(tmux, "send-keys", "u", "s").succeeded();
        assertThat(awaitScreen(tmux, "now by bytes")).doesNotContain("CLIENT", "FILE");
        pair.killPrimary();
        Command.run(tmux, "send-keys", "f").succeeded();
        awaitScreen(tmux, SHOWN);

        Command.run(tmux, "send-keys", "q").succeeded();
        assertThat(awaitScreen(tmux, "restored").strip()).isEqualTo("before\nstatus 0\nrestored");
    }

    private static String awaitScreen(List<Object> tmux, String text) {
        return Wait.forThe(text + " in the terminal")
                .until(() -> Command.run(tmux, "capture-pane", "-p").succeeded(), screen -> screen.contains(text));
    }

    private static String curl(Object... arguments) {
        return Command.run("curl", "-s", "--noproxy", "*", List.of(arguments)).succeeded();
    }
}
