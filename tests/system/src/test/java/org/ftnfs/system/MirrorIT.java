package org.ftnfs.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.protocol.nfs.DirectoryEntry;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.replication.net.Secret;
import org.ftnfs.server.admin.AdminClient;
import org.ftnfs.server.admin.Json;
import org.ftnfs.server.config.Addresses;
import org.ftnfs.server.mirror.MirrorStatus;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Outcome;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.system.harness.Payload;
import org.ftnfs.system.harness.Product;
import org.ftnfs.system.harness.Service;
import org.ftnfs.system.harness.Wait;
import org.ftnfs.testsupport.Ports;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class MirrorIT {
    private static final int MIB = 1 << 20;

    @RegisterExtension
    final Lab lab = new Lab();

    private final Path secret = lab.file("mirror-secret", "the secret of the two sites\n");

    @Test
    void aPairFollowsAPairThroughKillsOfBothPrimariesAndIsPromotedInMidTransfer() throws IOException {
        Pair source = lab.pair().set("--mirror-rate", "3M");
        Pair mirror = lab.pair().set("--mirror-tls", true);
        source.nodes().forEach(this::equip);
        mirror.nodes().forEach(node -> follow(equip(node), source.nodes()));
        source.start();
        write(source.service(), "large", 1, 24 * MIB);
        mirror.start();

        long beforeKill =
                await(mirror.a(), status -> status.receivedBytes() > MIB).receivedBytes();
        source.killPrimary();
        MirrorStatus resumed = await(mirror.a(), status -> status.receivedBytes() > beforeKill + 4 * MIB);
        assertThat(resumed.state()).isEqualTo(MirrorStatus.FIRST_COPY);
        Node survivor = mirror.killPrimary();
        assertThat(await(survivor, status -> true))
                .matches(status ->
                        status.receivedBytes() >= beforeKill || status.state().equals(MirrorStatus.WHOLE));
        await(survivor, status -> status.state().equals(MirrorStatus.WHOLE));
        Map<String, Integer> whole = contentOf(source.service());
        assertThat(contentOf(mirror.service())).isEqualTo(whole);

        mirror.start();
        write(source.service(), "large", 2, 24 * MIB);
        admin(survivor).call("/mirror/update", Secret.read(mirror.secretFile()));
        await(survivor, status -> status.receivedBytes() > MIB);
        Node.killAll(source.nodes().stream().filter(Node::isAlive).toList());
        assertThat(contentOf(mirror.service())).isEqualTo(whole);

        assertThat(command(mirror.backup(), "promote", "--secret-file", secret).status())
                .as("the status of a command that has only the mirror's secret")
                .isEqualTo(1);
        assertThat(command(mirror.backup(), "promote", "--secret-file", mirror.secretFile())
                        .succeeded())
                .startsWith("Promoted, with the source's files as of 2");
        assertThat(contentOf(mirror.service())).isEqualTo(whole);
        write(mirror.service(), "own", 3, 1000);
    }

    @Test
    void theWayBackWorksAsTheManualGivesIt() throws IOException {
        Node a = equip(lab.single()).startServing();
        write(a.service(), "first", 1, 100_000);
        Node b = follow(equip(lab.single()), List.of(a)).startServing();
        assertThat(command(b, "update").succeeded()).startsWith("The mirror serves the source as of");
        assertThatThrownBy(() -> write(b.service(), "own", 2, 10)).hasMessageContaining("ROFS");
        checkMonitoring(a, b);

        write(a.service(), "unsent", 3, 1000);
        a.kill();
        assertThat(command(b, "update").err()).contains(a.flag("--mirror-listen"));
        command(b, "promote").succeeded();
        write(b.service(), "later", 4, 1000);

        follow(a, List.of(b)).startServing();
        assertThat(command(a, "status").succeeded()).contains("writable", "--mirror-of is ignored");
        assertThat(command(a, "resync").status()).isEqualTo(2);
        String kept = command(a, "resync", "--yes").succeeded().replaceAll("(?s).*(before-resync-\\S+)\\..*", "$1");
        command(a, "update").succeeded();
        assertThat(contentOf(a.service())).containsOnlyKeys("first", "later");
        try (NfsClient client = a.service().mount("/.snapshot/" + kept)) {
            assertThat(client.readAll(client.lookup(client.root(), "unsent"))).isEqualTo(Payload.of(3, 1000));
        }

        write(b.service(), "last", 5, 1000);
        assertThat(command(a, "promote", "--planned").err()).contains("ftnfs mirror freeze");
        write(b.service(), "very last", 6, 1000);
        command(b, "freeze").succeeded();
        command(a, "promote", "--planned").succeeded();
        assertThat(command(b, "resync", "--yes").succeeded()).contains("Nothing had to be discarded");
        write(a.service(), "home", 7, 1000);
        command(b, "update").succeeded();
        assertThat(contentOf(b.service())).hasSize(5).isEqualTo(contentOf(a.service()));

        for (Node node : List.of(a, b)) {
            assertThat(node.terminate()).isZero();
            Product.run("fsck", "--data", node.data()).succeeded();
        }
    }

    @Test
    void theToolsKnowAMirrorThatStoppedInMidTransfer() throws IOException {
        Node source = equip(lab.single()).startServing();
        write(source.service(), "file", 1, 1000);
        Node mirror = follow(equip(lab.single()), List.of(source)).set("--mirror-rate", "100K");
        mirror.set("--mirror-interval", "100ms").startServing();
        await(mirror, status -> status.state().equals(MirrorStatus.WHOLE));
        mirror.terminate();
        write(source.service(), "large", 2, 8 * MIB);
        write(source.service(), "file", 3, 2000);
        await(mirror.startServing(), status -> status.receivedBytes() > MIB / 2);
        mirror.kill();

        Product.run("fsck", "--data", mirror.data()).succeeded();
        Path exported = lab.path("exported");
        Product.run("export", "--data", mirror.data(), exported).succeeded();
        assertThat(exported.toFile().list()).containsExactly("file");
        assertThat(exported.resolve("file")).hasBinaryContent(Payload.of(1, 1000));
        Outcome imported = Product.run("import", "--data", mirror.data(), "--into", "/new", exported);
        assertThat(imported.status()).isEqualTo(1);
        assertThat(imported.err()).contains("is a mirror");
    }

    @Test
    void aWrongSecretAndThePairsOwnAreRefused() throws IOException {
        Node source = equip(lab.single()).startServing();
        Node mirror = follow(equip(lab.single()), List.of(source));
        mirror.set("--mirror-secret-file", lab.file("other", "the secret of somebody else\n"));
        mirror.startServing();

        assertThat(await(mirror, status -> !status.problem().isEmpty()).problem())
                .contains("the same --mirror-secret-file");
        assertThat(await(source, status -> true).mirrors()).isEmpty();
        List<String> flags =
                mirror.command().stream().filter(word -> word.startsWith("--")).toList();
        assertThat(Product.run("doctor", flags).out()).containsPattern("WARNING.*the same --mirror-secret-file");

        Pair pair = lab.pair();
        equip(pair.a()).set("--mirror-secret-file", pair.secretFile()).start();
        assertThat(pair.a().awaitExit()).isEqualTo(1);
        assertThat(pair.a().log()).contains("holds the pair's own secret");
    }

    private static void checkMonitoring(Node source, Node mirror) throws IOException {
        List<String> alertedOn = Pattern.compile("ftnfs_mirror_\\w+")
                .matcher(Files.readString(Product.HOME.resolve("docs/alerts.yml")))
                .results()
                .map(name -> "\n" + name.group() + "{")
                .toList();
        assertThat(admin(source).get("/metrics") + admin(mirror).get("/metrics"))
                .contains(alertedOn);
        assertThat(Product.run("status", "--admin", mirror.flag("--admin")).succeeded())
                .containsPattern("mirror +a read-only copy of \\S+, \\d+ s behind");
        assertThat(admin(mirror).get("/sections")).contains("s behind");
        assertThat(command(source, "status").succeeded()).containsPattern("[0-9a-f]{16} +default +connected +\\d+ s");
    }

    private Node equip(Node node) {
        return node.set("--mirror-listen", Ports.text(Ports.free()))
                .set("--mirror-secret-file", secret)
                .set("--mirror-interval", "1h")
                .set("--cache-size", "64M");
    }

    private static Node follow(Node mirror, List<Node> sources) {
        sources.forEach(source -> mirror.add("--mirror-of", source.flag("--mirror-listen")));
        return mirror;
    }

    private static Outcome command(Node node, String action, Object... more) {
        return Product.run("mirror", action, "--admin", node.flag("--admin"), List.of(more));
    }

    private static AdminClient admin(Node node) {
        return new AdminClient(Addresses.parse(node.flag("--admin")));
    }

    private static MirrorStatus await(Node node, Predicate<MirrorStatus> condition) {
        return Wait.forThe("state of the mirror on " + node)
                .ignoreExceptionsInstanceOf(IOException.class)
                .until(() -> Json.parse(admin(node).get(MirrorStatus.ROUTE), MirrorStatus.class), condition);
    }

    private static void write(Service service, String name, long seed, int length) throws IOException {
        try (NfsClient client = service.mount()) {
            boolean exists = contentOf(service).containsKey(name);
            FileHandle file = exists ? client.lookup(client.root(), name) : client.create(client.root(), name);
            client.write(file, 0, Payload.of(seed, length));
        }
    }

    /** Gives a hash of each file in the root. */
    private static Map<String, Integer> contentOf(Service service) throws IOException {
        Map<String, Integer> files = new TreeMap<>();
        try (NfsClient client = service.mount()) {
            for (DirectoryEntry entry : client.list(client.root())) {
                if (!entry.isDotOrDotDot()) {
                    String name = entry.name().toString();
                    files.put(name, Arrays.hashCode(client.readAll(client.lookup(client.root(), name))));
                }
            }
        }
        return files;
    }
}
