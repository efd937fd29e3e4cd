package org.ftnfs.cli;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Callable;
import org.ftnfs.diskdriver.DataDirectory;
import org.ftnfs.offline.Progress;
import org.ftnfs.offline.Restore;
import org.ftnfs.offline.TreePath;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command
final class RestoreCommand implements Callable<Integer> {
    @Spec
    CommandSpec spec = CommandSpec.create();

    @Option(
            names = ConfigFile.FLAG,
            paramLabel = "FILE",
            description = "A node's configuration file, for its data key.")
    @Nullable
    Path config;

    @Option(names = "--data", paramLabel = "DIR", description = "An empty or missing directory for the new volume.")
    @Nullable
    Path data;

    @Option(names = "--only", paramLabel = "PATH", description = "Restore only this file or directory of the volume.")
    @Nullable
    String only;

    @Option(names = "--verify", description = "Only read and check the backups, and write nothing.")
    boolean verify;

    @Parameters(
            paramLabel = "BACKUP",
            arity = "1..*",
            description = "A full backup and then its increments, oldest first. - is the standard input.")
    List<Path> backups = List.of();

    @Override
    public Integer call() throws IOException, DataDirectory.Refused {
        Progress progress =
                Progress.to(spec.commandLine().getOut(), spec.commandLine().getErr());
        if (verify && only != null) {
            throw new UsageException("--verify checks whole backups; leave out --only");
        } else if (verify) {
            Restore.verify(backups, System.in, progress);
        } else if (data == null) {
            throw new UsageException("restore needs --data DIR for the new volume, or --verify");
        } else {
            Restore.run(backups, System.in, data, path(), progress);
        }
        return ExitStatus.FINE;
    }

    private @Nullable TreePath path() {
        try {
            return only == null ? null : TreePath.parse(only);
        } catch (IllegalArgumentException e) {
            throw new UsageException(e);
        }
    }
}
