package org.ftnfs.bench.report;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import javax.xml.parsers.DocumentBuilderFactory;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ReportTest {
    private static final Latency LATENCY = new Latency(10, 41.5, 30, 50, 1200, 5000, 80_000);
    private static final Results RESULTS = Results.of(
            "pair",
            "nfs://a/",
            List.of(run("mix", 0, 0, LATENCY), run("mix", 0, 2000, LATENCY), run("read", 4096, 0, LATENCY)));

    @TempDir
    Path directory;

    @Test
    void theJsonKeepsItsNamesAndReadsBack() throws IOException {
        Path file = directory.resolve("a.json");
        RESULTS.write(file);
        assertThat(Results.read(file)).isEqualTo(RESULTS);
        String fields = "format name url runs workload clients size_bytes stability offered_per_s seconds ops_per_s "
                + "mib_per_s saturated latency procedures count mean_us p50_us p90_us p99_us p999_us max_us";
        for (String field : fields.split(" ", -1)) {
            assertThat(file).content().contains("\"" + field + "\"");
        }
    }

    @Test
    void aFileThatIsNotOursIsRefused() throws IOException {
        Path file = directory.resolve("a.json");
        RESULTS.write(file);
        String good = Files.readString(file);
        for (String bad : List.of(
                "",
                "[]",
                "{\"format\":1}",
                good.substring(0, 200),
                good.replace("\"format\" : 1", "\"format\" : 2"),
                good.replace("pair", "<script>"),
                good.replace("READ", "<b>"),
                good.replace("\"file_sync\"", "null"))) {
            Files.writeString(file, bad);
            assertThatThrownBy(() -> Results.read(file))
                    .isInstanceOf(IOException.class)
                    .hasMessageContaining("a.json");
        }
    }

    @Test
    void tablesPutTheServersOfOneRunTogether() {
        Results other = Results.of("other", "nfs://b/", RESULTS.runs());
        assertThat(Tables.of(List.of(RESULTS, other), false)).startsWith("""
                | Workload   | Server | Clients |  Ops/s | MiB/s | Mean us | Median |   99% | 99.9% |    Max |
                |------------|--------|--------:|-------:|------:|--------:|-------:|------:|------:|-------:|
                | mix        | pair   |       2 | 12,345 |   1.5 |      42 |     30 | 1,200 | 5,000 | 80,000 |
                | mix        | other  |""");
    }

    @Test
    void plotsAreWellFormedEvenForOnePointOrNoCalls() throws Exception {
        Latency none = new Latency(0, 0, 0, 0, 0, 0, 0);
        Results idle = Results.of("idle", "nfs://b/", List.of(run("mix", 0, 1, none), run("mix", 0, 0, none)));
        Plots.write(List.of(RESULTS, idle), directory);
        for (String name : List.of("load.svg", "percentiles.svg", "sizes.svg")) {
            var svg = DocumentBuilderFactory.newInstance()
                    .newDocumentBuilder()
                    .parse(directory.resolve(name).toFile());
            assertThat(svg.getDocumentElement().getTextContent()).contains("pair");
            assertThat(directory.resolve(name)).content().doesNotContain("NaN", "Infinity");
        }
    }

    private static Run run(String workload, int bytes, int offered, Latency latency) {
        return new Run(
                workload, 2, bytes, "file_sync", offered, 1, 12_345, 1.5, false, latency, Map.of("READ", latency));
    }
}
