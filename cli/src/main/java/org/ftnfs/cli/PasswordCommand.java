package org.ftnfs.cli;

import java.io.IOException;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import org.ftnfs.server.admin.ReadPassword;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

@Command(footer = "%nIt goes with any user name. It allows only reading, and changes when the secret does.")
final class PasswordCommand implements Callable<Integer> {
    @Spec
    CommandSpec spec = CommandSpec.create();

    @Option(names = ConfigFile.FLAG, paramLabel = "FILE", description = "The node's TOML file, in place of flags.")
    @Nullable
    Path config;

    @Mixin
    SecretOption secret = new SecretOption();

    @Override
    public Integer call() throws IOException {
        spec.commandLine().getOut().println(ReadPassword.of(secret.read()));
        return ExitStatus.FINE;
    }
}
