package org.ftnfs.cli;

import java.io.IOException;
import java.io.PrintWriter;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Callable;
import org.ftnfs.server.admin.AdminClient;
import org.ftnfs.server.admin.Json;
import org.ftnfs.server.admin.NodeStatus;
import org.ftnfs.server.monitor.Overview;
import org.ftnfs.server.monitor.Section;
import org.ftnfs.text.Quantities;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

@Command
final class StatusCommand implements Callable<Integer> {
    @Spec
    CommandSpec spec = CommandSpec.create();

    @Mixin
    AdminTarget target = new AdminTarget();

    @Option(names = "--json", description = "Print the body of GET /status.")
    boolean json;

    @Override
    public Integer call() throws IOException {
        PrintWriter out = spec.commandLine().getOut();
        if (json) {
            out.println(target.client().statusJson());
        } else {
            NodeStatus status = target.client().status();
            Optional<String> overview = target.client().document(Overview.ROUTE);
            print(status, out);
            printSections(target.client(), out);
            UpgradeCommand.printState(target.client(), out);
            out.println();
            if (overview.isPresent()) {
                printMembers(Overview.parse(overview.get()).members(), out);
            }
            out.println(status.detail());
        }
        return ExitStatus.FINE;
    }

    private static void print(NodeStatus status, PrintWriter out) {
        out.println("volume     " + status.volume());
        out.println("role       " + status.role().label());
        out.println("protected  " + (status.isProtected() ? "yes" : "no"));
        out.println("replicated " + (status.isReplicated() ? "yes" : "no"));
        out.println("position   epoch " + status.epoch() + ", sequence " + status.sequence());
        out.println("space      " + size(status.usedBytes()) + " used, " + size(status.freeBytes()) + " free");
        out.println("unflushed  " + size(status.unflushedBytes()));
        out.println("clients    " + status.clients());
    }

    /** A node of the first release has no sections. */
    private static void printSections(AdminClient node, PrintWriter out) throws IOException {
        Optional<String> body = node.document(Section.ROUTE);
        if (body.isPresent()) {
            for (Section section : Json.parse(body.get(), Section.All.class).sections()) {
                out.printf("%-10s %s%n", section.name(), section.summary());
            }
        }
    }

    /** This node's sentence follows the table, since it may be long. */
    private static void printMembers(List<Overview.Member> members, PrintWriter out) {
        int width = members.stream()
                .mapToInt(member -> member.address().length())
                .max()
                .orElse(1);
        String row = "%-10s  %-" + width + "s  %-11s  %s";
        out.println(row.formatted("", "ADDRESS", "STATE", "").stripTrailing());
        for (Overview.Member member : members) {
            String detail = member.equals(members.get(0)) ? "" : member.detail();
            out.println(row.formatted(member.name(), member.address(), member.state(), detail)
                    .stripTrailing());
        }
        out.println();
    }

    static String size(long bytes) {
        return Quantities.size(bytes);
    }
}
