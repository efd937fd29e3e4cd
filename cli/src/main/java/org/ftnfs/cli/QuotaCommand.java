package org.ftnfs.cli;

import static org.ftnfs.server.control.QuotaRoutes.BYTES;
import static org.ftnfs.server.control.QuotaRoutes.FILES;
import static org.ftnfs.server.control.QuotaRoutes.KIND;
import static org.ftnfs.server.control.QuotaRoutes.NAME;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import org.ftnfs.containerfs.QuotaId;
import org.ftnfs.server.admin.Json;
import org.ftnfs.server.control.QuotaRoutes;
import org.ftnfs.server.quota.QuotaEntry;
import org.ftnfs.server.quota.QuotaTarget;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;
import picocli.CommandLine.TypeConversionException;

@Command(subcommands = {QuotaCommand.SetCommand.class, QuotaListCommand.class, QuotaCommand.ClearCommand.class})
final class QuotaCommand implements Callable<Integer> {
    private static final String NONE = "none";

    @Override
    public Integer call() {
        throw new UsageException("quota needs one of set, list and clear; see 'ftnfs quota --help'");
    }

    /** The options that say whose quota is meant. */
    static final class Whose {
        @Option(names = "--user", paramLabel = "UID", description = "The files that this user owns.")
        @Nullable
        String user;

        @Option(names = "--group", paramLabel = "GID", description = "The files of this group.")
        @Nullable
        String group;

        @Option(
                names = "--directory",
                paramLabel = "PATH",
                description = "This directory of the volume, and all below it that has no quota of its own.")
        @Nullable
        String directory;

        QuotaTarget target() {
            List<QuotaTarget> given = new ArrayList<>();
            if (user != null) {
                given.add(new QuotaTarget(QuotaId.Kind.USER, user));
            }
            if (group != null) {
                given.add(new QuotaTarget(QuotaId.Kind.GROUP, group));
            }
            if (directory != null) {
                given.add(new QuotaTarget(QuotaId.Kind.DIRECTORY, directory));
            }
            if (given.size() != 1) {
                throw new UsageException("give exactly one of --user UID, --group GID and --directory PATH");
            }
            return given.get(0);
        }
    }

    static final class ByteLimit implements ITypeConverter<Long> {
        @Override
        public Long convert(String text) {
            return text.equals(NONE) ? Long.valueOf(QuotaEntry.NO_LIMIT) : new Converters.Size().convert(text);
        }
    }

    static final class FileLimit implements ITypeConverter<Long> {
        @Override
        public Long convert(String text) {
            if (!text.equals(NONE) && !text.matches("[0-9]{1,18}")) {
                throw new TypeConversionException("'" + text + "' is not a number of files, such as 100000, or 'none'");
            }
            return text.equals(NONE) ? QuotaEntry.NO_LIMIT : Long.parseLong(text);
        }
    }

    @Command(name = "set", description = "Set a quota, or change its limits.")
    static final class SetCommand implements Callable<Integer> {
        private static final long POLL_MILLIS = 50;
        private static final int POLLS_PER_LINE = 100;

        @Spec
        CommandSpec spec = CommandSpec.create();

        @Mixin
        Whose whose = new Whose();

        @Option(
                names = "--bytes",
                paramLabel = "SIZE",
                converter = ByteLimit.class,
                description = "The limit on allocated data, such as 10G, or 'none'. Default: as it is.")
        @Nullable
        Long bytes;

        @Option(
                names = "--files",
                paramLabel = "N",
                converter = FileLimit.class,
                description = "The limit on files of all kinds, or 'none'. Default: as it is.")
        @Nullable
        Long files;

        @Option(names = "--no-wait", description = "Return before the existing files have been counted.")
        boolean noWait;

        @Option(names = "--json", description = "Print the quota as JSON.")
        boolean json;

        @Mixin
        AdminTarget target = new AdminTarget();

        @Override
        public Integer call() throws IOException, InterruptedException {
            if (bytes == null && files == null) {
                throw new UsageException("give --bytes SIZE, --files N or both");
            }
            QuotaEntry quota = ask(QuotaRoutes.SET, bytes, files);
            for (int polls = 1; quota.state() == QuotaEntry.State.COUNTING && !noWait; polls++) {
                if (polls % POLLS_PER_LINE == 0) {
                    spec.commandLine().getErr().println("The quota is set. Still counting the existing files.");
                }
                Thread.sleep(POLL_MILLIS);
                quota = ask(QuotaRoutes.SHOW, null, null);
            }
            spec.commandLine().getOut().println(json ? Json.write(quota) : QuotaListCommand.table(List.of(quota)));
            return ExitStatus.FINE;
        }

        private QuotaEntry ask(String route, @Nullable Long maxBytes, @Nullable Long maxFiles) throws IOException {
            QuotaTarget of = whose.target();
            String kind = of.kind().label();
            String body = target.client()
                    .call(
                            route,
                            target.secret.readIfGiven(),
                            KIND,
                            kind,
                            NAME,
                            of.name(),
                            BYTES,
                            maxBytes,
                            FILES,
                            maxFiles);
            return Json.parse(body, QuotaEntry.class);
        }
    }

    @Command(name = "clear", description = "Remove a quota.")
    static final class ClearCommand implements Callable<Integer> {
        @Spec
        CommandSpec spec = CommandSpec.create();

        @Mixin
        Whose whose = new Whose();

        @Option(names = "--json", description = "Print the quota as it last was, as JSON.")
        boolean json;

        @Mixin
        AdminTarget target = new AdminTarget();

        @Override
        public Integer call() throws IOException {
            QuotaTarget of = whose.target();
            String body = target.client()
                    .call(
                            QuotaRoutes.CLEAR,
                            target.secret.readIfGiven(),
                            KIND,
                            of.kind().label(),
                            NAME,
                            of.name());
            spec.commandLine().getOut().println(json ? body : "Cleared the quota of " + of + ".");
            return ExitStatus.FINE;
        }
    }
}
