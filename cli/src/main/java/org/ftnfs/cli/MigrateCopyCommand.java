package org.ftnfs.cli;

import java.nio.file.Path;
import java.util.concurrent.Callable;
import org.ftnfs.tee.compare.Comparer;
import org.ftnfs.tee.migrate.Migration;
import org.ftnfs.tee.rules.Rules;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(name = "copy", description = "Copy the relay's reference, and keep the copy current until the cutover.")
final class MigrateCopyCommand implements Callable<Integer> {
    private static final long LOG_BYTES = 64 << 20;
    private static final long MAX_OBJECTS = 1_000_000_000;

    @Option(names = "--state", paramLabel = "DIR", description = "The relay's --state. Required.")
    @Nullable
    Path state;

    @Mixin
    MigrateFlags flags = new MigrateFlags();

    @Option(names = "--overwrite", description = "Accept a --to that is not empty, and replace all that it holds.")
    boolean overwrite;

    @Option(
            names = "--max-objects",
            paramLabel = "N",
            description = "Sizes the tables of files and directories when they are first made. Default: 1000000.")
    long maxObjects = 1_000_000;

    @Override
    public Integer call() throws Exception {
        if (state == null || flags.to == null) {
            throw new UsageException("migrate copy needs --state DIR and --to URL");
        }
        if (maxObjects < 1 || maxObjects > MAX_OBJECTS) {
            throw new UsageException("--max-objects must be from 1 to " + MAX_OBJECTS);
        }
        Comparer.Options copy = new Comparer.Options(
                state,
                MigrateFlags.url("--to", flags.to),
                Rules.defaults(),
                overwrite,
                false,
                LOG_BYTES,
                maxObjects,
                flags.timeout(),
                true);
        Migration.Options options = new Migration.Options(copy, flags.aspects(), Migration.Options.TICK);
        return Foreground.run(() -> {
            Migration migration = Migration.start(options);
            return new Foreground.Service(migration, () -> {
                migration.awaitStop();
                return ExitStatus.FINE;
            });
        });
    }
}
