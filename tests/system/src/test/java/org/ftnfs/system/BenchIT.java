package org.ftnfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.ftnfs.bench.report.Results;
import org.ftnfs.bench.report.Run;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.protocol.client.NfsUrl;
import org.ftnfs.protocol.nfs.NfsVersion;
import org.ftnfs.server.admin.AdminClient;
import org.ftnfs.server.config.Addresses;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Outcome;
import org.ftnfs.system.harness.Product;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class BenchIT {
    @RegisterExtension
    final Lab lab = new Lab();

    @Test
    void everyWorkloadRunsAndLeavesNothingBehind() throws IOException {
        Node node = lab.single().set("--exports", lab.file("exports", "/ *(rw,insecure)\n/closed *(insecure)"));
        node.startServing();
        List<Object> flags = List.of(
                "--clients=2",
                "--duration=200ms",
                "--warm-up=0s",
                "--sizes=4K,1M",
                "--loads=500,2000000,3000000,4000000");
        String tables = Product.run(
                        "bench",
                        flags,
                        "--json",
                        lab.path("a.json"),
                        "--plots",
                        lab.path("plots"),
                        node.service().url("/"))
                .succeeded();

        List<Run> runs = Results.read(lab.path("a.json")).runs();
        assertThat(runs.stream().map(Run::title))
                .doesNotContain("mix at 4,000,000/s")
                .containsSubsequence(
                        "mix",
                        "mix at 500/s",
                        "mix at 2,000,000/s",
                        "postmark",
                        "smallfiles",
                        "read 4 KiB",
                        "read 1 MiB",
                        "write 4 KiB",
                        "write 1 MiB",
                        "overwrite 4 KiB",
                        "overwrite 1 MiB");
        assertThat(runs.get(2).saturated()).isTrue();
        Run small = runs.stream()
                .filter(run -> run.workload().equals("smallfiles"))
                .findFirst()
                .orElseThrow();
        assertThat(small.procedures().get("CREATE").count())
                .isEqualTo(small.latency().count());
        assertThat(lab.path("plots").toFile().list()).contains("percentiles.svg", "sizes.svg");
        assertThat(Product.run("bench", "--compare", lab.path("a.json")).succeeded())
                .isEqualTo(tables);
        NfsClient client = lab.closing(node.service().mount());
        assertThat(client.list(client.root())).isEmpty();

        client.mkdir(client.root(), "closed");
        Outcome refused = Product.run("bench", flags, node.service().url("/closed"));
        assertThat(refused.status()).isEqualTo(1);
        assertThat(refused.err()).contains("ROFS");
    }

    @Test
    void overVersion4FilesAreOpenedAndClosed() throws IOException {
        Node node = lab.single().startServing();
        List<Object> flags = List.of("--clients=2", "--duration=100ms", "--warm-up=0s", "--sizes=1M", "--loads=500");
        NfsUrl url = node.service().url("/").withVersion(NfsVersion.V4_2);
        Product.run("bench", flags, "--json", lab.path("a.json"), url).succeeded();

        Map<String, Run> runs =
                Results.read(lab.path("a.json")).runs().stream().collect(Collectors.toMap(Run::title, run -> run));
        assertThat(runs).containsKeys("mix", "read 1 MiB", "write 1 MiB", "overwrite 1 MiB");
        Run small = runs.get("smallfiles");
        assertThat(List.of("CREATE", "WRITE", "CLOSE"))
                .allMatch(call ->
                        small.procedures().get(call).count() == small.latency().count());
        Run postmark = runs.get("postmark");
        assertThat(postmark.procedures().get("OPEN").count())
                .isEqualTo(postmark.latency().count());
        NfsClient client = lab.closing(node.service().mount());
        assertThat(client.list(client.root())).isEmpty();
    }

    @Test
    void withoutGatheringEachFileIsAWriteOfItsOwnAndReadsBack() throws IOException {
        Node node = lab.single().set("--flush-interval", "1s");
        node.setEnvironment("FTNFS_JAVA_OPTS", "-Dftnfs.noGathering=true");
        NfsClient client = lab.closing(node.startServing().service().mount());
        for (int i = 0; i < 50; i++) {
            client.write(client.create(client.root(), "file-" + i), 0, new byte[3000]);
        }
        node.awaitCheckpoint();
        String metrics = new AdminClient(Addresses.parse(node.flag("--admin")))
                .document("/metrics")
                .orElseThrow();
        assertThat(metrics).containsPattern("ftnfs_disk_write_bytes_count\\{area=\"segments\".*} 5\\d\\b");
        assertThat(node.terminate()).isZero();
        assertThat(Product.run("fsck", "--data", node.data()).succeeded()).contains("51 files and 146.5 KiB");
    }
}
