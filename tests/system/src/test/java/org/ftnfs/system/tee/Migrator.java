package org.ftnfs.system.tee;

import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.function.Predicate;
import org.ftnfs.protocol.client.NfsUrl;
import org.ftnfs.system.harness.Daemon;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Outcome;
import org.ftnfs.system.harness.Product;
import org.ftnfs.system.harness.Service;
import org.ftnfs.system.harness.Wait;
import org.ftnfs.tee.migrate.MigrationControl;
import org.ftnfs.tee.migrate.MigrationStatus;
import org.ftnfs.testsupport.Ports;

/** The two processes of a migration, and the commands that share their state. */
record Migrator(Daemon relay, Daemon copy, Path state, NfsUrl relayUrl) {
    /** Starts the relay, with the smallest ring, and leaves the copy to be started. */
    static Migrator prepare(Lab lab, String name, InetAddress host, NfsUrl from, NfsUrl to, Object... copyFlags) {
        InetSocketAddress address = Ports.free(host);
        Path state = lab.path(name);
        List<Object> relayFlags = List.of("--listen", Ports.text(address), "--reference", from, "--ring-size", "4M");
        Daemon relay = lab.daemon(name + "-relay", Product.command("tee", "relay", "--state", state, relayFlags));
        relay.start();
        // A relay that is killed leaves its ring in shared memory.
        lab.closing(() -> {
            if (relay.isAlive()) {
                relay.terminate();
            }
        });
        relay.awaitLog("Relaying");
        Daemon copy = lab.daemon(
                name + "-copy", Product.command("migrate", "copy", "--state", state, "--to", to, List.of(copyFlags)));
        return new Migrator(relay, copy, state, new Service(address).url(from.path()));
    }

    Outcome run(String command, Object... flags) {
        return Product.run("migrate", command, "--state", state, List.of(flags));
    }

    MigrationStatus await(MigrationStatus.Stage stage) {
        return await("stage " + stage, Wait.PATIENCE, status -> status.stage() == stage);
    }

    MigrationStatus await(String description, Duration patience, Predicate<MigrationStatus> condition) {
        return Wait.forThe(description)
                .atMost(patience)
                .ignoreExceptionsMatching(e -> String.valueOf(e.getMessage()).contains("there is no migration"))
                .until(new MigrationControl(state)::status, condition);
    }
}
