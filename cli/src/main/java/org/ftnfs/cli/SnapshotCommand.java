package org.ftnfs.cli;

import java.io.IOException;
import java.io.PrintWriter;
import java.util.concurrent.Callable;
import org.ftnfs.server.admin.Json;
import org.ftnfs.server.snapshot.SnapshotReports;
import org.ftnfs.text.Quantities;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command(
        subcommands = {
            SnapshotCommand.Create.class,
            SnapshotCommand.ListAll.class,
            SnapshotCommand.Delete.class,
            SnapshotDiffCommand.class,
            SnapshotRestoreCommand.class
        },
        footer = "%nUsers find each snapshot in .snapshot/NAME, in any directory.")
final class SnapshotCommand implements Callable<Integer> {
    @Override
    public Integer call() {
        throw new UsageException(
                "snapshot needs one of create, list, delete, diff and restore; see 'ftnfs snapshot --help'");
    }

    /** The options that all of the subcommands have. */
    abstract static class Action implements Callable<Integer> {
        @Spec
        CommandSpec spec = CommandSpec.create();

        @Option(names = "--json", description = "Print the result as JSON.")
        boolean json;

        @Mixin
        AdminTarget target = new AdminTarget();

        PrintWriter out() {
            return spec.commandLine().getOut();
        }

        PrintWriter err() {
            return spec.commandLine().getErr();
        }

        /** Gives the JSON that a guarded route answers. */
        String post(String route, Object... parameters) throws IOException {
            return target.client().call(route, target.secret.readIfGiven(), parameters);
        }
    }

    @Command(name = "create", description = "Take a snapshot of the whole volume.")
    static final class Create extends Action {
        @Parameters(paramLabel = "NAME", description = "The new snapshot's name.")
        String name = "";

        @Override
        public Integer call() throws IOException {
            String body = post(SnapshotReports.CREATE, "name", name);
            out().println(
                            json
                                    ? body
                                    : "Took the snapshot "
                                            + Json.parse(body, SnapshotReports.Entry.class)
                                                    .name() + ".");
            return ExitStatus.FINE;
        }
    }

    @Command(name = "delete", description = "Delete a snapshot. Its space returns in the background.")
    static final class Delete extends Action {
        @Parameters(paramLabel = "NAME", description = "The snapshot to delete.")
        String name = "";

        @Override
        public Integer call() throws IOException {
            String body = post(SnapshotReports.DELETE, "name", name);
            out().println(
                            json
                                    ? body
                                    : "Deleted the snapshot "
                                            + Json.parse(body, SnapshotReports.Entry.class)
                                                    .name() + ". Its space returns in the background.");
            return ExitStatus.FINE;
        }
    }

    @Command(name = "list", description = "List the snapshots, oldest first, with the space that each holds.")
    static final class ListAll extends Action {
        @Override
        public Integer call() throws IOException {
            String body = target.client().get(SnapshotReports.LIST);
            if (json) {
                out().println(body);
            } else {
                print(Json.parse(body, SnapshotReports.Listing.class));
            }
            return ExitStatus.FINE;
        }

        private void print(SnapshotReports.Listing listing) {
            int width = listing.snapshots().stream()
                    .mapToInt(each -> each.name().length())
                    .max()
                    .orElse(0);
            String row = "%-" + Math.max(width, "NAME".length()) + "s  %-20s  %10s  %s%n";
            if (listing.snapshots().isEmpty()) {
                out().println("No snapshots.");
            } else {
                out().printf(row, "NAME", "TAKEN", "HOLDS", "BY");
            }
            for (SnapshotReports.Entry each : listing.snapshots()) {
                String origin = each.origin() + (each.held() ? ", in use" : "");
                out().printf(row, each.name(), each.created(), Quantities.size(each.bytes()), origin);
            }
            if (listing.freeing()) {
                out().println("The space of deleted snapshots is still being freed.");
            }
        }
    }
}
