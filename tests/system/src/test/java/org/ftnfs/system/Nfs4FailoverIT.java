package org.ftnfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.ftnfs.system.harness.Daemon;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.LinuxGuest;
import org.ftnfs.system.harness.LongRunning;
import org.ftnfs.system.harness.Machines;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.system.harness.Privileged;
import org.ftnfs.system.harness.Product;
import org.ftnfs.system.harness.Wait;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Two Linux clients, on NFSv3 and on 4.2, share locks and a database through failovers. Stalls are only printed. */
@Privileged
class Nfs4FailoverIT {
    private static final String SERVICE = "10.0.0.100";
    private static final Path CLIENT = Product.CHECKOUT.resolve("tests/system/src/test/resources/failover-client.sh");

    /** User-mode Linux now and then overlooks a packet until the next one comes, which would pass for a stall. */
    private static final String NUDGER = """
            my @guests = map { IO::Socket::INET->new(PeerAddr => "$_:9", Proto => "udp") or die $! } @ARGV;
            for (1 .. 360000) { $_->send("") for @guests; select(undef, undef, undef, 0.01) }
            """;

    private enum Fault {
        KILLED,
        FROZEN,
        UNPLUGGED
    }

    @RegisterExtension
    final Lab lab = new Lab();

    @Test
    void noLockIsLostAndNothingIsReclaimedWhenThePrimaryIsKilledFrozenAndUnplugged() {
        failOver(3);
    }

    @Test
    @LongRunning
    @Timeout(value = 30, unit = TimeUnit.MINUTES)
    void fiftyFailoversInARowLoseNoLock() {
        failOver(50);
    }

    private void failOver(int rounds) {
        Machines machines = Machines.build(lab);
        Pair pair = machines.pair(SERVICE + ":2049")
                .set("--exports", lab.file("exports", "/ 10.0.0.0/24(rw,no_root_squash)\n"))
                .start();
        List<Daemon> guests = List.of(guest("10.0.0.53", "3", "4.2"), guest("10.0.0.54", "4.2", "3"));
        lab.daemon("nudger", "perl", "-MIO::Socket::INET", "-e", NUDGER, "10.0.0.53", "10.0.0.54")
                .start();
        guests.forEach(Daemon::start);
        awaitWork(guests);

        for (int round = 0; round < rounds; round++) {
            Fault fault = List.of(Fault.values()).get(round % Fault.values().length);
            List<Integer> starts =
                    guests.stream().map(guest -> guest.log().length()).toList();
            cause(fault, machines, pair, () -> awaitWork(guests));
            String v3 = guests.get(0).log().substring(starts.get(0));
            String v4 = guests.get(1).log().substring(starts.get(1));
            System.out.printf(
                    "%s: a write took %d ms on NFSv3 and %d ms on 4.2, and a turn at the lock %d ms and %d ms%n",
                    fault, longest("wrote", v3), longest("wrote", v4), longest("counted", v3), longest("counted", v4));
            pair.start();
        }

        lab.file("stop", "");
        for (Daemon guest : guests) {
            assertThat(guest.awaitExit()).isZero();
            assertThat(guest.log()).contains("the database is ok");
        }
        assertThat(pair.a().log() + pair.b().log()).doesNotContain("may have been lost", "must start anew");
    }

    /** The fault lasts until the other node has served the clients. */
    private static void cause(Fault fault, Machines machines, Pair pair, Runnable awaitWork) {
        Node victim = pair.primary();
        int machine = 1 + pair.nodes().indexOf(victim);
        switch (fault) {
            case KILLED -> victim.kill();
            case FROZEN -> victim.freeze();
            case UNPLUGGED -> machines.plug(machine, 0, false);
        }
        pair.other(victim).awaitPrimary();
        awaitWork.run();
        if (fault == Fault.FROZEN) {
            victim.thaw();
        } else if (fault == Fault.UNPLUGGED) {
            machines.plug(machine, 0, true);
        }
    }

    private Daemon guest(String address, String own, String other) {
        List<String> command = new ArrayList<>(LinuxGuest.command(
                lab, Machines.BRIDGE, address, "exec \"$@\"\n", CLIENT, own, other, SERVICE, lab.path("")));
        command.addAll(1, List.of("--timeout", "1800", "--memory", "512"));
        return lab.daemon("guest-on-" + own, command);
    }

    /** A step may have ended before the fault and be printed after it, so this waits for two of each kind. */
    private static void awaitWork(List<Daemon> guests) {
        for (Daemon guest : guests) {
            int start = guest.log().length();
            Wait.forThe("work of " + guest).until(() -> {
                assertThat(guest.isAlive()).as("%s runs", guest).isTrue();
                String output = guest.log().substring(start);
                return Stream.of("counted", "wrote", "inserted")
                        .allMatch(step -> output.indexOf(step) != output.lastIndexOf(step));
            });
        }
    }

    private static int longest(String step, String output) {
        return Pattern.compile(step + " in (\\d+) ms")
                .matcher(output)
                .results()
                .mapToInt(line -> Integer.parseInt(line.group(1)))
                .max()
                .orElseThrow();
    }
}
