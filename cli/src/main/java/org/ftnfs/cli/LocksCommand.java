package org.ftnfs.cli;

import java.io.IOException;
import java.io.PrintWriter;
import java.net.URLEncoder;
import java.nio.charset.StandardCharsets;
import java.util.Map;
import java.util.concurrent.Callable;
import org.ftnfs.replication.net.Secret;
import org.ftnfs.server.Maintenance;
import org.ftnfs.server.admin.AdminClient;
import org.ftnfs.server.admin.Json;
import org.ftnfs.server.control.MaintenanceRoutes;
import org.ftnfs.server.control.MaintenanceRoutes.Locks;
import org.ftnfs.server.control.MaintenanceRoutes.Paths;
import org.ftnfs.server.lock.LockListing;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

@Command
final class LocksCommand implements Callable<Integer> {
    private static final String ROW = "%-20s  %-15s  %10s  %-5s  %-7s  %-21s  %s";

    @Spec
    CommandSpec spec = CommandSpec.create();

    @Option(
            names = "--clear",
            paramLabel = "HOST",
            description = "Free the locks of a dead client, by address or name.")
    @Nullable
    String clear;

    @Option(names = "--json", description = "Print the body of GET /locks/list.")
    boolean json;

    @Mixin
    AdminTarget target = new AdminTarget();

    @Override
    public Integer call() throws IOException {
        PrintWriter out = spec.commandLine().getOut();
        if (clear != null) {
            String query = Maintenance.CLEAR + "=" + URLEncoder.encode(clear, StandardCharsets.UTF_8);
            out.println(target.client().post(Maintenance.LOCKS + "?" + query, target.secret.readIfGiven()));
            return ExitStatus.FINE;
        }
        Locks listing = list();
        if (json) {
            out.println(Names.inAscii(Json.write(listing)));
        } else {
            print(listing, out);
        }
        return ExitStatus.FINE;
    }

    private Locks list() throws IOException {
        AdminClient node = target.client();
        Secret secret = target.secret.readIfPermitted();
        try {
            return Json.parse(node.getNamed(MaintenanceRoutes.LIST_LOCKS, secret), Locks.class);
        } catch (AdminClient.UnknownRoute firstRelease) {
            String body = node.document(Maintenance.LOCKS).orElseThrow(() -> firstRelease);
            return Locks.of(Json.parse(body, LockListing.class), new Paths(true, Map.of()));
        }
    }

    private static void print(Locks listing, PrintWriter out) {
        if (listing.inGrace()) {
            out.println("Locks were lost, and for now clients may only reclaim theirs.");
        }
        if (listing.total() == 0) {
            out.println("No locks.");
            return;
        }
        printRow(out, "INODE", "CLIENT", "PROCESS", "KIND", "STATE", "BYTES", listing.named() ? "PATH" : "");
        for (LockListing.Entry lock : listing.locks()) {
            String bytes = lock.offset() + "-" + (lock.length() == 0 ? "end" : lock.offset() + lock.length() - 1);
            printRow(
                    out,
                    lock.file(),
                    lock.address(),
                    Integer.toUnsignedString(lock.process()),
                    lock.kind(),
                    lock.state(),
                    bytes,
                    Names.forTerminal(listing.paths().getOrDefault(lock.file(), "")));
        }
        if (listing.total() > listing.locks().size()) {
            out.println("and " + (listing.total() - listing.locks().size()) + " more");
        }
        out.println();
        listing.holders().forEach(host -> out.println(host.address() + " (" + host.name() + ") has " + host.locks()));
        if (!listing.named()) {
            out.println("Give --secret-file to see the paths.");
        }
    }

    private static void printRow(PrintWriter out, Object... cells) {
        out.println(ROW.formatted(cells).stripTrailing());
    }
}
