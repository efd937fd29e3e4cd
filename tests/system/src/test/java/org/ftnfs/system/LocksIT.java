package org.ftnfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Predicate;
import org.ftnfs.server.Maintenance;
import org.ftnfs.server.admin.AdminClient;
import org.ftnfs.server.admin.Json;
import org.ftnfs.server.config.Addresses;
import org.ftnfs.server.lock.LockListing;
import org.ftnfs.system.harness.Daemon;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.LinuxGuest;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.system.harness.Privileged;
import org.ftnfs.system.harness.Product;
import org.ftnfs.system.harness.Wait;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

@Privileged
class LocksIT {
    private static final Path CLIENT = Product.CHECKOUT.resolve("tests/system/src/test/resources/lock-client.sh");
    private static final String SCRIPT = "exec \"$@\"\n";

    @RegisterExtension
    final Lab lab = new Lab();

    @Test
    void twoLinuxClientsKeepTheirLocksThroughATakeoverAndReclaimThemAfterWorse() throws IOException {
        LinuxGuest guests = LinuxGuest.prepare(lab);
        Pair pair = lab.pairAt(guests.hostAddress())
                .set("--exports", lab.file("exports", LinuxGuest.EXPORTS))
                .start();
        List<Object> where = List.of(guests.hostAddress().getHostAddress(), lab.path(""));
        Daemon holder = lab.daemon("holder", guests.command(SCRIPT, CLIENT, "holder", where));
        Daemon waiter = lab.daemon("waiter", guests.secondCommand(SCRIPT, CLIENT, "waiter", where));
        List.of(holder, waiter).forEach(Daemon::start);
        List.of(holder, waiter).forEach(guest -> guest.awaitLog("inserting"));
        awaitLocks(pair.primary(), "two waiters", locks -> count(locks, "waiting") == 2);

        Node survivor = pair.killPrimary();
        lab.file("taken-over", "");
        waiter.awaitLog("holding again");
        assertThat(holder.awaitExit()).isZero();
        assertThat(waiter.log()).contains("the database is ok");
        assertThat(survivor.log()).doesNotContain("may have been lost");
        System.out.println(waiter.log());

        pair.start();
        Node.cutPower(pair.nodes());
        pair.start();
        awaitLocks(pair.primary(), "reclaim", locks -> locks.inGrace() && count(locks, "held") == 1);
        assertThat(Product.run("locks", "--admin", pair.primary().flag("--admin"))
                        .succeeded())
                .containsPattern("10.77.0.3 +\\d+ +write +held +0-end")
                .contains("(guest-10-77-0-3) has 1");

        lab.file("reboot", "");
        awaitLocks(pair.primary(), "release after a reboot", locks -> locks.total() == 0);
    }

    private static long count(LockListing listing, String state) {
        return listing.locks().stream()
                .filter(lock -> lock.state().equals(state))
                .count();
    }

    private static void awaitLocks(Node primary, String what, Predicate<LockListing> condition) {
        AdminClient admin = new AdminClient(Addresses.parse(primary.flag("--admin")));
        Wait.forThe(what)
                .until(() -> Json.parse(admin.document(Maintenance.LOCKS).orElseThrow(), LockListing.class), condition);
    }
}
