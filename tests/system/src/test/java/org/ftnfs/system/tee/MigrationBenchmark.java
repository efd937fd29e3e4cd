package org.ftnfs.system.tee;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import org.ftnfs.protocol.client.NfsUrl;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.LinuxGuest;
import org.ftnfs.system.harness.LongRunning;
import org.ftnfs.system.harness.Privileged;
import org.ftnfs.system.harness.Product;
import org.ftnfs.tee.migrate.MigrationStatus;
import org.ftnfs.tee.migrate.MigrationStatus.Stage;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Times each stage of a migration from knfsd to a pair, while a Linux client writes. */
@Privileged
class MigrationBenchmark {
    private static final int FILES = Integer.getInteger("migration.files", 25_000);
    private static final Duration PATIENCE = Duration.ofMinutes(8);

    @RegisterExtension
    final Lab lab = new Lab();

    private long lastNanos;

    @Test
    @LongRunning
    @Timeout(value = 20, unit = TimeUnit.MINUTES)
    void measuresTheStages() throws IOException {
        LinuxGuest linux = LinuxGuest.prepare(lab);
        MigrationGuest guest = new MigrationGuest(lab, linux);
        NfsUrl ftnfs = lab.pairAt(linux.hostAddress())
                .set("--exports", lab.file("exports", LinuxGuest.EXPORTS))
                .start()
                .service()
                .url("/");
        guest.run("make_tree");
        guest.run("make_files", FILES);
        Migrator migrator = Migrator.prepare(lab, "in", linux.hostAddress(), LinuxGuest.KNFSD_URL, ftnfs);
        guest.startClient("3", migrator.relayUrl());

        lastNanos = System.nanoTime();
        migrator.copy().start();
        MigrationStatus half = migrator.await(
                "half of the copy",
                PATIENCE,
                status -> status.left() != null && status.left().objects() < FILES / 2);
        report("half copied, with " + half.secondsLeft() + " s estimated for the rest");
        migrator.await("whole copy", PATIENCE, status -> status.stage() != Stage.COPYING);
        report("copied");
        MigrationStatus ready = migrator.await("verification", PATIENCE, status -> status.stage() == Stage.READY);
        report("verified, with " + ready.cutoverSeconds() + " s estimated for the cutover");
        assertThat(ready.total().objects()).isGreaterThan(FILES);

        guest.run("stop_clients");
        report("client unmounted");
        System.out.print(migrator.run("cutover").succeeded());
        report("cut over");
        System.out.print(Product.run("migrate", "verify", "--from", LinuxGuest.KNFSD_URL, "--to", ftnfs)
                .succeeded());
        report("verified in full");
    }

    private void report(String event) {
        System.out.printf("After another %.1f s: %s%n", (System.nanoTime() - lastNanos) / 1e9, event);
        lastNanos = System.nanoTime();
    }
}
