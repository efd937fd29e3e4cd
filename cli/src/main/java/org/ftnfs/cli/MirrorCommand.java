package org.ftnfs.cli;

import java.io.IOException;
import java.io.PrintWriter;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.concurrent.Callable;
import java.util.function.Predicate;
import org.ftnfs.server.admin.Json;
import org.ftnfs.server.mirror.MirrorStatus;
import org.ftnfs.server.mirror.MirrorStatus.Outcome;
import org.ftnfs.server.mirroring.MirrorRoutes;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command(
        subcommands = {
            MirrorCommand.Status.class,
            MirrorCommand.Update.class,
            MirrorCommand.Promote.class,
            MirrorCommand.Resync.class,
            MirrorCommand.Freeze.class,
            MirrorCommand.Thaw.class,
            MirrorCommand.Forget.class
        })
final class MirrorCommand implements Callable<Integer> {
    @Override
    public Integer call() {
        throw new UsageException("mirror needs one of status, update, promote, resync, freeze, thaw and forget; "
                + "see 'ftnfs mirror --help'");
    }

    abstract static class Action implements Callable<Integer> {
        private static final long POLL_MILLIS = 100;
        private static final int POLLS_PER_LINE = 50;

        @Spec
        CommandSpec spec = CommandSpec.create();

        @Mixin
        AdminTarget target = new AdminTarget();

        @Option(names = "--json", description = "Print the result as the body of GET /mirror.")
        boolean json;

        MirrorStatus status() throws IOException {
            return Json.parse(target.client().get(MirrorStatus.ROUTE), MirrorStatus.class);
        }

        Outcome post(String route, Object... parameters) throws IOException {
            return Json.parse(target.client().call(route, target.secret.readIfGiven(), parameters), Outcome.class);
        }

        /** The node goes on by itself, so an operator may interrupt this. */
        MirrorStatus await(Predicate<MirrorStatus> isOver) throws IOException, InterruptedException {
            MirrorStatus status = status();
            for (int polls = 1; !isOver.test(status); polls++) {
                if (polls % POLLS_PER_LINE == 0) {
                    spec.commandLine().getErr().println("Waiting; the mirror's state is " + stateOf(status));
                    spec.commandLine().getErr().flush();
                }
                Thread.sleep(POLL_MILLIS);
                status = status();
            }
            return status;
        }

        /** Returns once the mirror serves all that its source has acknowledged by now. */
        MirrorStatus catchUp() throws IOException, InterruptedException {
            long asked = post(MirrorRoutes.UPDATE).status().nowMillis();
            Predicate<MirrorStatus> isCurrent =
                    status -> status.asOfMillis() >= asked && !status.state().equals(MirrorStatus.FIRST_COPY);
            MirrorStatus last = await(status -> isCurrent.test(status)
                    || !status.hasSource()
                    || !status.problem().isEmpty());
            if (!last.hasSource()) {
                throw new IOException("the mirror was promoted meanwhile");
            }
            if (!isCurrent.test(last)) {
                throw new IOException(last.problem());
            }
            return last;
        }

        int report(String message, MirrorStatus status) {
            spec.commandLine().getOut().println(json ? Json.write(status) : message);
            return ExitStatus.FINE;
        }

        int report(Outcome outcome) {
            return report(outcome.message(), outcome.status());
        }
    }

    @Command(name = "status", description = "Show how far a mirror lags, or which mirrors a source has.")
    static final class Status extends Action {
        @Override
        public Integer call() throws IOException {
            PrintWriter out = spec.commandLine().getOut();
            if (json) {
                out.println(target.client().get(MirrorStatus.ROUTE));
                return ExitStatus.FINE;
            }
            MirrorStatus status = status();
            out.println("state      " + stateOf(status));
            if (!status.source().isEmpty()) {
                out.println(
                        "source     " + String.join(" ", status.source()) + (status.connected() ? ", connected" : ""));
            }
            if (status.hasSource() && !status.state().equals(MirrorStatus.FIRST_COPY)) {
                out.println("serves     the source as of " + time(status.asOfMillis()));
                out.println("lag        " + MirrorStatus.duration(status.lagMillis()));
            }
            if (!status.problem().isEmpty()) {
                out.println("problem    " + status.problem());
            }
            printMirrors(status, out);
            return ExitStatus.FINE;
        }

        private static void printMirrors(MirrorStatus status, PrintWriter out) {
            if (status.mirrors().isEmpty()) {
                out.print(status.hasSource() ? "" : "mirrors    none" + System.lineSeparator());
                return;
            }
            String row = "%-16s  %-12s  %-9s  %-13s  %s";
            out.println();
            out.println(row.formatted("MIRROR", "VOLUME", "STATE", "LAG", "ADDRESS"));
            for (MirrorStatus.Mirror mirror : status.mirrors()) {
                String lag = mirror.whole() ? MirrorStatus.duration(mirror.lagMillis()) : "no copy yet";
                out.println(row.formatted(mirror.id(), mirror.volume(), mirror.state(), lag, mirror.address())
                        .stripTrailing());
            }
        }
    }

    @Command(name = "update", description = "Have a mirror fetch what has changed now, and wait until it serves that.")
    static final class Update extends Action {
        @Override
        public Integer call() throws IOException, InterruptedException {
            MirrorStatus status = catchUp();
            return report("The mirror serves the source as of " + time(status.asOfMillis()) + ".", status);
        }
    }

    @Command(name = "promote", description = "Make a mirror writable, with its last whole snapshot.")
    static final class Promote extends Action {
        @Option(
                names = "--planned",
                description = "Fetch the last changes first, and refuse unless the source is frozen.")
        boolean planned;

        @Override
        public Integer call() throws IOException, InterruptedException {
            if (planned) {
                catchUp();
            }
            Outcome outcome = post(planned ? MirrorRoutes.PROMOTE_PLANNED : MirrorRoutes.PROMOTE);
            return report(outcome.message(), await(status -> !status.state().equals(MirrorStatus.PROMOTING)));
        }
    }

    @Command(
            name = "resync",
            description = "Have a volume follow its --mirror-of from the newest snapshot that both have.")
    static final class Resync extends Action {
        @Option(names = "--yes", description = "Discard the later changes, which a snapshot keeps. Required.")
        boolean yes;

        @Override
        public Integer call() throws IOException, InterruptedException {
            if (!yes) {
                throw new UsageException("resync makes this volume read-only, and moves all that its source lacks "
                        + "into a snapshot; add --yes to do that");
            }
            Outcome outcome = post(MirrorRoutes.RESYNC);
            return report(outcome.message(), await(status -> !status.state().equals(MirrorStatus.ROLLING_BACK)));
        }
    }

    @Command(name = "freeze", description = "Make a source read-only, so that its mirror can get all that it holds.")
    static final class Freeze extends Action {
        @Override
        public Integer call() throws IOException {
            return report(post(MirrorRoutes.FREEZE));
        }
    }

    @Command(name = "thaw", description = "Make a frozen source writable again.")
    static final class Thaw extends Action {
        @Override
        public Integer call() throws IOException {
            return report(post(MirrorRoutes.THAW));
        }
    }

    @Command(name = "forget", description = "Free the snapshots that a source keeps for a mirror that is gone.")
    static final class Forget extends Action {
        @Parameters(paramLabel = "ID", description = "The mirror's id, as 'ftnfs mirror status' shows it.")
        String id = "";

        @Override
        public Integer call() throws IOException {
            return report(post(MirrorRoutes.FORGET, MirrorRoutes.ID, id));
        }
    }

    private static String stateOf(MirrorStatus status) {
        return status.state()
                + (status.receivedBytes() > 0 ? ", " + StatusCommand.size(status.receivedBytes()) + " so far" : "");
    }

    private static String time(long millis) {
        return Instant.ofEpochMilli(millis).truncatedTo(ChronoUnit.SECONDS).toString();
    }
}
