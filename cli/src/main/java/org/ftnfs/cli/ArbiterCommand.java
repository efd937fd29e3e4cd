package org.ftnfs.cli;

import java.io.IOException;
import java.io.PrintWriter;
import java.util.concurrent.Callable;
import org.ftnfs.replication.etcd.EtcdUrl;
import org.ftnfs.server.admin.Json;
import org.ftnfs.server.config.Addresses;
import org.ftnfs.server.control.ArbiterRoute;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command(subcommands = ArbiterCommand.Move.class)
final class ArbiterCommand implements Callable<Integer> {
    @Override
    public Integer call() {
        throw new UsageException("arbiter needs: set HOST:PORT|URL; see 'ftnfs arbiter --help'");
    }

    @Command(
            name = "set",
            header = "Have both nodes use another witness or etcd. The old one may be dead.",
            footer = "%nThe nodes remember the new arbiter, also if they are started with the old --arbiter.")
    static final class Move implements Callable<Integer> {
        @Spec
        CommandSpec spec = CommandSpec.create();

        @Parameters(paramLabel = "HOST:PORT|URL", description = "A running witness's --listen, or etcd://HOST:PORT.")
        String address = "";

        @Option(names = "--json", description = "Print the result as JSON.")
        boolean json;

        @Mixin
        AdminTarget target = new AdminTarget();

        @Override
        public Integer call() throws IOException {
            checkAddress();
            String body =
                    target.client().call(ArbiterRoute.SET, target.secret.readIfGiven(), ArbiterRoute.ADDRESS, address);
            PrintWriter out = spec.commandLine().getOut();
            ArbiterRoute.Result result = Json.parse(body, ArbiterRoute.Result.class);
            if (json) {
                out.println(body);
            } else if (result.previous().equals(address)) {
                out.println("The arbiter is already " + address + ".");
            } else {
                out.println("The arbiter is now " + address + ".");
                out.println(
                        result.previousIsSealed()
                                ? "The pair no longer needs " + result.previous() + "."
                                : "The pair no longer needs " + result.previous()
                                        + ", which could not be told of the move. Do not start it again on its data.");
                out.println("Set arbiter = \"" + address + "\" in both nodes' configuration. No restart is needed.");
            }
            return ExitStatus.FINE;
        }

        private void checkAddress() {
            if (address.equals("none")) {
                throw new UsageException("a running pair cannot give its arbiter up; name a witness or etcd");
            }
            try {
                if (address.startsWith(EtcdUrl.SCHEME)) {
                    EtcdUrl.parse(address);
                } else {
                    Addresses.parsePartner(address);
                }
            } catch (IllegalArgumentException e) {
                throw new UsageException(e);
            }
        }
    }
}
