package org.ftnfs.cli;

import java.io.IOException;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Spec;

@Command
final class SwitchoverCommand implements Callable<Integer> {
    @Spec
    CommandSpec spec = CommandSpec.create();

    @Mixin
    AdminTarget target = new AdminTarget();

    @Override
    public Integer call() throws IOException {
        spec.commandLine().getOut().println(target.client().switchover(target.secret.read()));
        return ExitStatus.FINE;
    }
}
