package org.ftnfs.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.PrintWriter;
import java.io.StringWriter;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.ftnfs.replication.net.Secret;
import org.ftnfs.server.admin.AdminServer;
import org.ftnfs.server.admin.NodeStatus;
import org.ftnfs.server.admin.Operations;
import org.ftnfs.server.config.Addresses;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

class MainTest {
    private static final NodeStatus STATUS =
            new NodeStatus(NodeStatus.Role.BACKUP, true, 2, "home", 9, "All is well.", 0, 1536, 3L << 30, 0);

    private record Outcome(int status, String out, String err) {}

    private static final class FakeOperations implements Operations {
        @Override
        public CompletableFuture<String> switchover() {
            return CompletableFuture.completedFuture("Switched.");
        }

        @Override
        public CompletableFuture<String> promote() {
            return CompletableFuture.failedFuture(new IllegalStateException("the other node is alive"));
        }
    }

    @TempDir
    Path directory;

    private static Outcome run(String... arguments) {
        StringWriter out = new StringWriter();
        StringWriter err = new StringWriter();
        int status = Main.run(List.of(arguments), new PrintWriter(out), new PrintWriter(err));
        return new Outcome(status, out.toString(), err.toString());
    }

    @ParameterizedTest
    @EnumSource
    void everyCommandIsListedAndHasHelp(Subcommand subcommand) {
        assertThat(run("--help").out()).contains(subcommand.summary());
        Outcome help = run(subcommand.label(), "--help");
        assertThat(help.status()).isZero();
        assertThat(help.out()).contains("Usage: ftnfs " + subcommand.label());
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            stats                 | unknown command 'stats'; did you mean 'status'?
            status --jsno         | unknown option '--jsno'; did you mean '--json'?
            status --admin 7201   | --admin: '7201' is not HOST:PORT
            status --admin        | Missing required parameter
            status extra          | see 'ftnfs status --help'
            switchover            | needs --secret-file
            witness               | witness needs --data
            migrate cutover       | migrate cutover needs --state
            migrate copy --state s --to nfs://localhost/ --without acl | 'acl' is not one of acls,
            migrate verify --from nfs://localhost/?version=4.2 --to x | leave the version out
            tee                   | tee needs one of
            tee relay             | tee relay needs --listen
            tee compare --state s --sut nowhere | --sut:
            tee report --state s --json --html f | either --json or --html
            """)
    void wrongUsageGetsOneLineAndStatusTwo(String commandLine, String message) {
        Outcome outcome = run(commandLine.split(" "));
        assertThat(outcome.status()).isEqualTo(2);
        assertThat(outcome.err()).startsWith("ftnfs: ").contains(message).hasLineCount(1);
        assertThat(outcome.out()).isEmpty();
    }

    @Test
    void talksToTheNodeThatAFileNames() throws Exception {
        Path secret = Files.writeString(directory.resolve("secret"), "a secret that is long enough");
        String address;
        try (AdminServer node = AdminServer.start(
                new InetSocketAddress(InetAddress.getLoopbackAddress(), 0),
                Secret.read(secret),
                () -> STATUS,
                new FakeOperations())) {
            address = Addresses.format(node.address());
            String toml = "data = 'd'\nsecret-file = 'secret'\nadmin = '" + address + "'";
            String config = "--config=" + Files.writeString(directory.resolve("node.toml"), toml);

            assertThat(run("status", config).out())
                    .contains("role       backup", "protected  yes", "1.5 KiB used, 3.0 GiB free", "All is well.");
            assertThat(run("status", "--json", "--admin", address).out()).startsWith("{\"role\":\"backup\"");
            assertThat(run("switchover", config)).isEqualTo(new Outcome(0, "Switched.\n", ""));
            assertThat(run("promote", "--accept-data-loss", config))
                    .isEqualTo(new Outcome(1, "", "ftnfs: the other node is alive\n"));
        }
        Outcome afterStop = run("status", "--admin", address);
        assertThat(afterStop.status()).isEqualTo(1);
        assertThat(afterStop.err()).contains("nothing listens at " + address).hasLineCount(1);
        Outcome unconfirmed = run("promote", "--admin", address);
        assertThat(unconfirmed.status()).isEqualTo(2);
        assertThat(unconfirmed.err())
                .contains("add --accept-data-loss", "nothing listens")
                .hasLineCount(1);
        assertThat(unconfirmed.out()).isEmpty();
    }
}
