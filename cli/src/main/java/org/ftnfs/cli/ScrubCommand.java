package org.ftnfs.cli;

import java.io.IOException;
import java.io.PrintWriter;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.Callable;
import org.ftnfs.containerfs.store.Scrub;
import org.ftnfs.server.Maintenance;
import org.ftnfs.server.admin.AdminClient;
import org.ftnfs.server.admin.Json;
import org.ftnfs.server.control.MaintenanceRoutes;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

@Command
final class ScrubCommand implements Callable<Integer> {
    private static final long POLL_MILLIS = 200;
    private static final int POLLS_PER_LINE = 25;

    @Spec
    CommandSpec spec = CommandSpec.create();

    @Option(names = "--json", description = "Print the result as the body of GET /scrub.")
    boolean json;

    @Mixin
    AdminTarget target = new AdminTarget();

    @Override
    public Integer call() throws IOException, InterruptedException {
        AdminClient node = target.client();
        node.post(Maintenance.SCRUB, target.secret.readIfGiven());
        Scrub.Progress progress = progressOf(node);
        for (int polls = 1; !progress.finished(); polls++) {
            if (polls % POLLS_PER_LINE == 0) {
                spec.commandLine()
                        .getErr()
                        .printf(
                                "Checked %s of about %s%n",
                                StatusCommand.size(progress.checkedBytes()), StatusCommand.size(progress.totalBytes()))
                        .flush();
            }
            Thread.sleep(POLL_MILLIS);
            progress = progressOf(node);
        }
        PrintWriter out = spec.commandLine().getOut();
        if (json) {
            out.println(Json.write(progress));
        } else {
            print(progress, out);
        }
        return progress.lostPages() > 0 || progress.differences() > 0 ? ExitStatus.FAULT : ExitStatus.FINE;
    }

    private static Scrub.Progress progressOf(AdminClient node) throws IOException {
        // A primary of any release has the first route, and only the second is passed on to the other node.
        Optional<String> own = node.document(Maintenance.SCRUB);
        return Json.parse(
                own.isPresent() ? own.get() : node.get(MaintenanceRoutes.SCRUB_PROGRESS), Scrub.Progress.class);
    }

    private Map<Long, String> damagedPaths() throws IOException {
        try {
            String body = target.client().getNamed(MaintenanceRoutes.DAMAGED_FILES, target.secret.readIfGiven());
            return Json.parse(body, MaintenanceRoutes.Paths.class).paths();
        } catch (AdminClient.UnknownRoute firstRelease) {
            return Map.of();
        }
    }

    private void print(Scrub.Progress result, PrintWriter out) throws IOException {
        String where = result.compared() ? "on both nodes" : "on this node only, for no backup was in step all along";
        out.println("checked      " + StatusCommand.size(result.checkedBytes()) + " " + where);
        out.println("repaired     " + result.repairedPages() + " pages");
        out.println("differences  " + result.differences());
        out.println("lost         " + result.lostPages() + " pages");
        if (result.differences() > 0) {
            out.println("The backup now has the primary's copy. Test both machines' memory, and report this.");
        }
        if (result.lostPages() > 0 && result.damagedFiles().isEmpty()) {
            out.println("No live file has the lost pages. Snapshots that have them give an I/O error there.");
        } else if (result.lostPages() > 0) {
            out.println("Parts of these files have no good copy. Restore them; 'find MOUNT -inum N' gives all names:");
            Map<Long, String> paths = damagedPaths();
            for (long file : result.damagedFiles()) {
                out.println(("  " + file + "  " + Names.forTerminal(paths.getOrDefault(file, ""))).stripTrailing());
            }
        }
    }
}
