package org.ftnfs.cli;

import java.io.IOException;
import java.util.concurrent.Callable;
import org.ftnfs.server.Maintenance;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

@Command
final class PromoteCommand implements Callable<Integer> {
    @Spec
    CommandSpec spec = CommandSpec.create();

    @Option(names = "--accept-data-loss", description = "Give up any changes that only the other node holds. Required.")
    boolean acceptDataLoss;

    @Mixin
    AdminTarget target = new AdminTarget();

    @Override
    public Integer call() throws IOException {
        if (!acceptDataLoss) {
            throw new UsageException("promote gives up any changes that only the other node holds;"
                    + " start that node if you can, or else add --accept-data-loss" + showLoss());
        }
        spec.commandLine().getOut().println(target.client().promote(target.secret.read()));
        return ExitStatus.FINE;
    }

    /** Shows what a promotion would lose, and gives the words that end the command's error message. */
    private String showLoss() {
        try {
            target.client()
                    .document(Maintenance.PROMOTION)
                    .ifPresent(spec.commandLine().getOut()::println);
            return "";
        } catch (IOException e) {
            return " (it cannot show those changes, because " + e.getMessage() + ")";
        }
    }
}
