package org.ftnfs.cli;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Objects;
import java.util.concurrent.Callable;
import org.ftnfs.diskdriver.DataDirectory;
import org.ftnfs.offline.Export;
import org.ftnfs.offline.Fsck;
import org.ftnfs.offline.Import;
import org.ftnfs.offline.Progress;
import org.ftnfs.offline.TreePath;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/** The commands that work on the data directory of a stopped node. */
abstract class OfflineCommand implements Callable<Integer> {
    @Spec
    @Nullable
    CommandSpec spec;

    @Option(
            names = ConfigFile.FLAG,
            paramLabel = "FILE",
            description = "A node's configuration file, for its data key.")
    @Nullable
    Path config;

    @Option(names = "--data", paramLabel = "DIR", description = "The data directory of a stopped node. Required.")
    @Nullable
    Path data;

    /** Tells whether there was no problem. */
    abstract boolean run(Path directory, Progress progress) throws IOException, DataDirectory.Refused;

    @Override
    public Integer call() throws IOException, DataDirectory.Refused {
        CommandSpec command = Objects.requireNonNull(spec);
        if (data == null) {
            throw new UsageException(command.name() + " needs --data DIR, as a flag or in --config FILE");
        }
        Progress progress = Progress.to(
                command.commandLine().getOut(), command.commandLine().getErr());
        return run(data, progress) ? ExitStatus.FINE : ExitStatus.FAULT;
    }

    private static TreePath treePath(String text) {
        try {
            return TreePath.parse(text);
        } catch (IllegalArgumentException e) {
            throw new UsageException(e);
        }
    }

    @Command
    static final class ImportCommand extends OfflineCommand {
        @Option(
                names = "--into",
                paramLabel = "PATH",
                description = "A directory of the volume that is empty or missing. Default: /.")
        String into = "/";

        @Parameters(paramLabel = "SOURCE", description = "The directory to copy.")
        @Nullable
        Path source;

        @Override
        boolean run(Path directory, Progress progress) throws IOException, DataDirectory.Refused {
            return Import.run(Objects.requireNonNull(source), directory, treePath(into), progress);
        }
    }

    @Command
    static final class ExportCommand extends OfflineCommand {
        @Option(names = "--from", paramLabel = "PATH", description = "The directory of the volume to copy. Default: /.")
        String from = "/";

        @Option(
                names = "--snapshot",
                paramLabel = "NAME",
                description = "Copy from this snapshot. Default: the live files.")
        @Nullable
        String snapshot;

        @Parameters(paramLabel = "TARGET", description = "A directory that is empty or missing.")
        @Nullable
        Path target;

        @Override
        boolean run(Path directory, Progress progress) throws IOException, DataDirectory.Refused {
            return Export.run(directory, snapshot, treePath(from), Objects.requireNonNull(target), progress);
        }
    }

    @Command
    static final class FsckCommand extends OfflineCommand {
        @Override
        boolean run(Path directory, Progress progress) throws IOException, DataDirectory.Refused {
            return Fsck.run(directory, progress);
        }
    }
}
