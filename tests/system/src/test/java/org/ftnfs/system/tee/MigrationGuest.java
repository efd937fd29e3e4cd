package org.ftnfs.system.tee;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import org.ftnfs.protocol.client.NfsUrl;
import org.ftnfs.system.harness.Command;
import org.ftnfs.system.harness.Daemon;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.LinuxGuest;
import org.ftnfs.system.harness.Product;
import org.ftnfs.system.harness.Wait;

/** A Linux guest with knfsd in all versions, which runs the functions of {@code migration-guest.sh} on request. */
final class MigrationGuest {
    private static final Path SCRIPT = Product.CHECKOUT.resolve("tests/system/src/test/resources/migration-guest.sh");
    /** The export is also the root of NFSv4, because the directories above it cannot be exported. */
    private static final String KNFSD =
            LinuxGuest.START_KNFSD.replace(" -N 4", "").replace("fsid=2", "fsid=0");

    private final Lab lab;
    private final Daemon guest;
    private int steps;

    MigrationGuest(Lab lab, LinuxGuest linux) {
        this.lab = lab;
        guest = lab.daemon("guest", linux.command(KNFSD + "exec bash \"$@\"", SCRIPT, lab.path(""), Product.CHECKOUT));
        guest.start();
    }

    void run(Object... call) {
        lab.file("step-" + ++steps, String.join(" ", Command.words(call)) + "\n");
        String ended = "step " + steps + " ended";
        Wait.forThe("guest's " + call[0])
                .atMost(Duration.ofMinutes(5))
                .until(() -> guest.log().contains(ended) || !guest.isAlive());
        assertThat(guest.log()).contains(ended);
    }

    void startClient(String version, NfsUrl relay) {
        run("start_client", version, relay.host() + ":" + (version.equals("3") ? relay.path() : "/"), relay.nfsPort());
    }

    /** Describes a tree with the guest's own tools, which share no code with ftnfs. */
    String describe(String directory) throws IOException {
        run("describe_directory", directory, "description");
        return Files.readString(lab.path("description"));
    }

    String describe(NfsUrl server) throws IOException {
        run("describe_server", server.host(), server.nfsPort(), "description");
        return Files.readString(lab.path("description"));
    }
}
