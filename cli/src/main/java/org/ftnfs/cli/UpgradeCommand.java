package org.ftnfs.cli;

import java.io.IOException;
import java.io.PrintWriter;
import java.util.Optional;
import java.util.concurrent.Callable;
import org.ftnfs.server.admin.AdminClient;
import org.ftnfs.server.admin.Json;
import org.ftnfs.server.admin.UpgradeState;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

@Command
final class UpgradeCommand implements Callable<Integer> {
    @Spec
    CommandSpec spec = CommandSpec.create();

    @Option(names = "--json", description = "Print the result as the body of GET /upgrade.")
    boolean json;

    @Mixin
    AdminTarget target = new AdminTarget();

    @Override
    public Integer call() throws IOException {
        AdminClient node = target.client();
        UpgradeState before = Json.parse(stateOf(node), UpgradeState.class);
        String outcome = node.post(UpgradeState.ROUTE, target.secret.readIfGiven());
        PrintWriter out = spec.commandLine().getOut();
        if (json) {
            out.println(stateOf(node));
        } else {
            before.available().forEach(each -> out.println("Enabled " + each.feature() + ": " + each.gain() + "."));
            out.println(outcome);
        }
        return ExitStatus.FINE;
    }

    /**
     * Prints the lines on versions and features that {@code ftnfs status} shows. A node of the first release has none.
     */
    static void printState(AdminClient node, PrintWriter out) throws IOException {
        Optional<String> body = node.document(UpgradeState.ROUTE);
        if (body.isPresent()) {
            UpgradeState state = Json.parse(body.get(), UpgradeState.class);
            String peer = state.peerVersion().isEmpty() ? "" : ", and " + state.peerVersion() + " on the other node";
            out.println("version    " + state.version() + peer);
            state.available().forEach(each -> out.println("upgrade    " + each.feature() + ": " + each.gain()));
        }
    }

    private static String stateOf(AdminClient node) throws IOException {
        Optional<String> body = node.document(UpgradeState.ROUTE);
        if (body.isEmpty()) {
            // This fails with the better message if the address is not a node's at all.
            node.status();
            throw new IOException("the node is starting, or runs a release without this command; "
                    + "run this release on both nodes first");
        }
        return body.get();
    }
}
