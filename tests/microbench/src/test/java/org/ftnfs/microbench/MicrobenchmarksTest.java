package org.ftnfs.microbench;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collection;
import java.util.Locale;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.results.RunResult;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.runner.options.ChainedOptionsBuilder;
import org.openjdk.jmh.runner.options.OptionsBuilder;
import org.openjdk.jmh.runner.options.TimeValue;
import org.openjdk.jmh.runner.options.VerboseMode;

/**
 * Runs every benchmark for a moment, so that none rots. With {@code -Dftnfs.jmh.table=FILE} it measures them, for
 * {@code -Dftnfs.jmh.millis} in each iteration, and writes a table.
 */
class MicrobenchmarksTest {
    @Test
    void everyBenchmarkRuns() throws RunnerException, IOException {
        String table = System.getProperty("ftnfs.jmh.table");
        TimeValue time = TimeValue.milliseconds(table == null ? 10 : Long.getLong("ftnfs.jmh.millis", 300));
        ChainedOptionsBuilder options = new OptionsBuilder()
                .mode(Mode.AverageTime)
                .timeUnit(TimeUnit.NANOSECONDS)
                .forks(table == null ? 0 : 1)
                .jvmArgs("-XX:+UseG1GC", "-Dio.netty.leakDetection.level=disabled")
                .warmupIterations(table == null ? 0 : 4)
                .warmupTime(time)
                .measurementIterations(table == null ? 1 : 5)
                .measurementTime(time)
                .shouldFailOnError(true)
                .verbosity(VerboseMode.SILENT);
        Collection<RunResult> results = new Runner(options.build()).run();

        assertThat(results.stream().map(result -> nameOf(result).split("\\.", 2)[0]))
                .containsOnly("Xdr", "Cache", "Transaction", "Packing");
        if (table != null) {
            StringBuilder text = new StringBuilder("| Benchmark | Nanoseconds | Standard deviation |\n|---|--:|--:|\n");
            for (RunResult result : results) {
                var times = result.getPrimaryResult().getStatistics();
                text.append(String.format(
                        Locale.ROOT,
                        "| `%s` | %,.0f | %,.0f |\n",
                        nameOf(result),
                        times.getMean(),
                        times.getStandardDeviation()));
            }
            Files.writeString(Path.of(table), text);
        }
    }

    private static String nameOf(RunResult result) {
        return result.getParams().getBenchmark().replaceFirst(".*\\.(\\w+)Benchmarks\\.", "$1.");
    }
}
