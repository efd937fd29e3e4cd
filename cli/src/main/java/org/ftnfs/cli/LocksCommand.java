package org.ftnfs.cli;

import java.io.IOException;
import java.io.PrintWriter;
import java.net.URLEncoder;
import java.nio.charset.StandardCharsets;
import java.util.concurrent.Callable;
import org.ftnfs.server.Maintenance;
import org.ftnfs.server.admin.Json;
import org.ftnfs.server.lock.LockListing;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

@Command
final class LocksCommand implements Callable<Integer> {
    private static final String ROW = "%-20s  %-15s  %10s  %-5s  %-7s  %s%n";

    @Spec
    CommandSpec spec = CommandSpec.create();

    @Option(
            names = "--clear",
            paramLabel = "HOST",
            description = "Free the locks of a dead client, by address or name.")
    @Nullable
    String clear;

    @Option(names = "--json", description = "Print the body of GET /locks.")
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
        String body = target.client()
                .document(Maintenance.LOCKS)
                .orElseThrow(() -> new IOException("this node is not the primary; give the primary's --admin"));
        if (json) {
            out.println(body);
        } else {
            print(Json.parse(body, LockListing.class), out);
        }
        return ExitStatus.FINE;
    }

    private static void print(LockListing listing, PrintWriter out) {
        if (listing.inGrace()) {
            out.println("Locks were lost, and for now clients may only reclaim theirs.");
        }
        if (listing.total() == 0) {
            out.println("No locks.");
            return;
        }
        out.printf(ROW, "INODE", "CLIENT", "PROCESS", "KIND", "STATE", "BYTES");
        for (LockListing.Entry lock : listing.locks()) {
            String bytes = lock.offset() + "-" + (lock.length() == 0 ? "end" : lock.offset() + lock.length() - 1);
            out.printf(
                    ROW,
                    lock.file(),
                    lock.address(),
                    Integer.toUnsignedString(lock.process()),
                    lock.kind(),
                    lock.state(),
                    bytes);
        }
        if (listing.total() > listing.locks().size()) {
            out.println("and " + (listing.total() - listing.locks().size()) + " more");
        }
        out.println();
        listing.holders().forEach(host -> out.println(host.address() + " (" + host.name() + ") has " + host.locks()));
    }
}
