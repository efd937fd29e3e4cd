package org.ftnfs.cli;

import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.Callable;
import org.ftnfs.tee.compare.Comparer;
import org.ftnfs.tee.rules.Rules;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(name = "compare", description = "Copy the reference to a server under test, and repeat the calls on it.")
final class TeeCompareCommand implements Callable<Integer> {
    private static final long MIN_LOG_BYTES = 1 << 20;
    private static final long MAX_OBJECTS = 1_000_000_000;

    @Option(names = "--state", paramLabel = "DIR", description = "The relay's --state. Required.")
    @Nullable
    Path state;

    @Option(
            names = "--sut",
            paramLabel = "URL",
            description = "The export under test, which will be filled with a copy of the reference. Required.")
    @Nullable
    String sut;

    @Option(names = "--rules", paramLabel = "FILE", description = "Rules to apply after those of 'ftnfs tee rules'.")
    @Nullable
    Path rules;

    @Option(names = "--overwrite", description = "Accept a --sut that is not empty, and replace all that it holds.")
    boolean overwrite;

    @Option(names = "--trace", description = "Also log the calls that match.")
    boolean trace;

    @Option(
            names = "--log-size",
            paramLabel = "SIZE",
            converter = Converters.Size.class,
            description = "The most that the log may take, and the trace too. Default: 256M.")
    long logBytes = 256 << 20;

    @Option(
            names = "--timeout",
            paramLabel = "TIME",
            description = "A call unanswered for this long is a finding. Default: 30s.")
    Duration timeout = Duration.ofSeconds(30);

    @Option(
            names = "--max-objects",
            paramLabel = "N",
            description = "Sizes the object table when it is first made. Default: 1000000.")
    long maxObjects = 1_000_000;

    @Option(names = "--no-priority", description = "Copy objects in the order found, not the popular ones first.")
    boolean unprioritized;

    @Override
    public Integer call() throws Exception {
        if (state == null || sut == null) {
            throw new UsageException("tee compare needs --state DIR and --sut URL");
        }
        if (logBytes < MIN_LOG_BYTES) {
            throw new UsageException("--log-size must be at least 1M");
        }
        if (timeout.toMillis() < 1) {
            throw new UsageException("--timeout must be at least 1ms");
        }
        if (maxObjects < 1 || maxObjects > MAX_OBJECTS) {
            throw new UsageException("--max-objects must be from 1 to " + MAX_OBJECTS);
        }
        Comparer.Options options = new Comparer.Options(
                state,
                TeeCommand.url("--sut", sut),
                rules == null ? Rules.defaults() : TeeCommand.rules(rules),
                overwrite,
                trace,
                logBytes,
                maxObjects,
                timeout,
                !unprioritized);
        return Foreground.run(() -> {
            Comparer comparer = Comparer.start(options);
            return new Foreground.Service(comparer, () -> {
                comparer.awaitStop();
                return ExitStatus.FINE;
            });
        });
    }
}
