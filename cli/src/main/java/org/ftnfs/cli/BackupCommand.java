package org.ftnfs.cli;

import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Objects;
import java.util.concurrent.Callable;
import org.ftnfs.offline.Backup;
import org.ftnfs.offline.BackupOutput;
import org.ftnfs.offline.Progress;
import org.ftnfs.server.admin.Json;
import org.ftnfs.server.backup.BackupFetcher;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

@Command
final class BackupCommand implements Callable<Integer> {
    @Spec
    CommandSpec spec = CommandSpec.create();

    @Option(names = "--snapshot", paramLabel = "NAME", required = true, description = "The snapshot to back up.")
    @Nullable
    String snapshot;

    @Option(names = "--since", paramLabel = "OLD", description = "Write only what has changed since this snapshot.")
    @Nullable
    String since;

    @Option(
            names = "--output",
            paramLabel = "FILE",
            required = true,
            description = "A file that does not exist yet, or - for the standard output.")
    @Nullable
    Path output;

    @Option(
            names = "--patience",
            paramLabel = "TIME",
            description = "How long to wait for a node to go on after a break. Default: 5m.")
    Duration patience = Duration.ofMinutes(5);

    @Option(names = "--json", description = "Print the summary as JSON.")
    boolean json;

    @Mixin
    AdminTarget target = new AdminTarget();

    @Override
    public Integer call() throws IOException {
        PrintWriter err = spec.commandLine().getErr();
        try (BackupOutput file = BackupOutput.at(Objects.requireNonNull(output))) {
            PrintWriter out = file.isFile() ? spec.commandLine().getOut() : err;
            Progress progress = Progress.to(out, err);
            try (BackupFetcher source =
                    new BackupFetcher(target.client(), target.secret.readIfGiven(), patience, progress::remark)) {
                Backup.Summary summary = Backup.run(source, Objects.requireNonNull(snapshot), since, file, progress);
                if (json) {
                    out.println(Json.write(summary));
                } else {
                    progress.finish("Backed up");
                }
            }
        }
        return ExitStatus.FINE;
    }
}
