package org.ftnfs.drill;

import static org.ftnfs.drill.Machine.WITNESS;

import java.io.IOException;
import java.net.Proxy;
import java.net.Socket;
import java.util.List;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import org.ftnfs.drill.Monitor.Status;
import org.ftnfs.drill.lab.NamespaceNetwork;
import org.ftnfs.drill.lab.NamespaceNetwork.Cable;

/** Plays the faults on the drill's own pair. Each is caused, and mended once the clients are served in spite of it. */
final class Scenarios {
    /** This is several times the default failure timeout. */
    private static final int LONG_ENOUGH_MS = 1_500;

    /** These outages lie on either side of the default failure timeout. */
    private static final int[] FLAPS_MS = {100, 300, 450, 600, 200, 800};

    private static final int BETWEEN_FLAPS_MS = 200;

    private final OwnPair ownPair;
    private final Site site;
    private final Observer observer;

    Scenarios(OwnPair ownPair, Site site, Observer observer) {
        this.ownPair = ownPair;
        this.site = site;
        this.observer = observer;
    }

    void play(Fault fault) throws IOException, InterruptedException {
        Machine primary = Machine.NODES.get(observer.primary());
        Machine backup = primary.otherNode();
        switch (fault) {
            case SWITCHOVER -> observer.switchOver(ownPair.secretFile());
            case STOP_PRIMARY -> stopAndRestart(primary);
            case ROLLING_RESTART -> restartInTurn(primary, backup);
            case KILL_PRIMARY -> killAndRestart(primary);
            case KILL_BACKUP -> killAndRestart(backup);
            case KILL_WITNESS -> killWitness();
            case REPLACE_WITNESS -> replaceWitness(primary);
            case FREEZE_PRIMARY -> freeze(primary);
            case FREEZE_BACKUP -> freeze(backup);
            case UNPLUG_PRIMARY -> unplug(primary);
            case UNPLUG_BACKUP -> unplug(backup);
            case CUT_PRIMARY_CLIENTS -> cutFromClients(primary);
            case CUT_BACKUP_CLIENTS -> cutBackupFromClients(backup);
            case CUT_FIRST_PATH -> cutFirstPath();
            case CUT_LINK -> partition(primary, backup);
            case CUT_ONE_WAY -> cutOneWay(backup, primary);
            case ISOLATE_PRIMARY -> partition(primary, WITNESS, backup);
            case CUT_ALL -> cutAll(primary, backup);
            case FLAP_LINK -> flap(primary, backup);
            case KILL_SURVIVOR -> killSurvivor(primary, backup);
            case KILL_JOINER -> killDuringJoin(backup, backup);
            case KILL_FILLER -> killDuringJoin(backup, primary);
            case KILL_PAIR -> killPair();
            case STALL_DISKS -> stallDisks();
            case RESTORE_OLD_COPY -> restoreOldCopy(primary, backup);
            case WATCH -> observer.watch();
        }
    }

    private void kill(Machine machine) {
        observer.note("killing " + machine);
        ownPair.kill(machine);
    }

    private void restart(Machine machine) throws IOException {
        observer.note("restarting " + machine);
        ownPair.start(machine);
    }

    private void stop(Machine node) throws IOException, InterruptedException {
        observer.note("stopping " + node + " with SIGTERM");
        ownPair.stop(node);
    }

    private void stopAndRestart(Machine node) throws IOException, InterruptedException {
        stop(node);
        observer.awaitService();
        restart(node);
    }

    private void restartInTurn(Machine primary, Machine backup) throws IOException, InterruptedException {
        stopAndRestart(backup);
        observer.awaitProtection();
        stopAndRestart(primary);
    }

    private void killAndRestart(Machine node) throws IOException, InterruptedException {
        kill(node);
        observer.awaitService();
        restart(node);
    }

    private void killWitness() throws IOException, InterruptedException {
        kill(WITNESS);
        Thread.sleep(LONG_ENOUGH_MS);
        observer.awaitService();
        restart(WITNESS);
        awaitWitness();
    }

    /** Only a takeover shows that the new record is good. */
    private void replaceWitness(Machine primary) throws IOException, InterruptedException {
        kill(WITNESS);
        observer.note("erasing the witness's disk");
        ownPair.eraseDisk(WITNESS);
        restart(WITNESS);
        observer.await("the pair to write its record again", ownPair::witnessHasRecord);
        killAndRestart(primary);
    }

    /** The next fault needs the witness, and would otherwise be charged with its start. */
    private void awaitWitness() throws IOException, InterruptedException {
        observer.await("the witness to listen", () -> {
            try (var socket = new Socket(Proxy.NO_PROXY)) {
                socket.connect(site.link(WITNESS), LONG_ENOUGH_MS);
                return true;
            } catch (IOException e) {
                return false;
            }
        });
    }

    private void killSurvivor(Machine primary, Machine backup) throws IOException, InterruptedException {
        kill(primary);
        observer.awaitService();
        kill(backup);
        restart(backup);
        observer.awaitService();
        restart(primary);
    }

    private void killDuringJoin(Machine joiner, Machine victim) throws IOException, InterruptedException {
        kill(joiner);
        observer.awaitService();
        observer.await(joiner + " to fall silent", () -> anyIs("silent"));
        restart(joiner);
        // A short join can end between two looks at the admin port.
        observer.await(joiner + " to start joining", () -> anyIs("joining") || anyIs("backup"));
        kill(victim);
        restart(victim);
        observer.awaitService();
    }

    private void killPair() throws IOException, InterruptedException {
        observer.note("killing both nodes at once");
        ownPair.killNodes();
        for (Machine node : Machine.NODES) {
            restart(node);
        }
        observer.awaitService();
    }

    private void stallDisks() throws IOException, InterruptedException {
        observer.note("stalling both nodes' disks");
        ownPair.stallDisks(true);
        observer.awaitSilence("the writers to be held", LONG_ENOUGH_MS);
        observer.note("the writers are held; letting the disks go on");
        ownPair.stallDisks(false);
        observer.awaitService();
    }

    /** The restored node was the last to serve, so only the directory that the copy replaced has every change. */
    private void restoreOldCopy(Machine primary, Machine backup) throws IOException, InterruptedException {
        stop(backup);
        observer.awaitService();
        stop(primary);
        observer.note("copying " + primary + "'s data directory");
        ownPair.copyDiskAside(primary);
        restart(primary);
        restart(backup);
        observer.awaitProtection();
        observer.awaitService();

        stop(backup);
        observer.awaitService();
        stop(primary);
        observer.note("replacing " + primary + "'s data directory with the old copy");
        ownPair.swapDisk(primary);
        awaitRefusal(primary, backup);

        stop(primary);
        observer.note("putting " + primary + "'s own data directory back");
        ownPair.swapDisk(primary);
        ownPair.eraseDiskAside(primary);
        restart(primary);
        observer.awaitService();
    }

    private void awaitRefusal(Machine restored, Machine other) throws IOException, InterruptedException {
        Supplier<List<Status>> fresh = observer.statusesFromNow();
        BooleanSupplier oneGoesOn = () -> fresh.get().stream()
                .anyMatch(status -> status.isPrimary() || status.role().equals("joining"));
        restart(restored);
        restart(other);
        observer.await(
                "both nodes to refuse the old copy",
                () -> oneGoesOn.getAsBoolean() || fresh.get().stream().allMatch(Status::refuses));
        Thread.sleep(LONG_ENOUGH_MS);
        if (oneGoesOn.getAsBoolean()) {
            throw new IOException("a node went on from an old copy of the volume");
        }
    }

    private boolean anyIs(String role) {
        return observer.statuses().stream().anyMatch(status -> status.role().equals(role));
    }

    private void freeze(Machine node) throws IOException, InterruptedException {
        observer.note("freezing " + node);
        ownPair.freeze(node);
        observer.awaitService();
        observer.note("thawing " + node);
        ownPair.thaw(node);
    }

    private void unplug(Machine node) throws IOException, InterruptedException {
        observer.note("unplugging " + node);
        network().plug(node.number, false, Cable.values());
        observer.awaitService();
        plugIn(node);
    }

    private void cutFromClients(Machine node) throws IOException, InterruptedException {
        observer.note("unplugging " + node + " from the clients' network only");
        network().plug(node.number, false, Cable.CLIENTS);
        observer.awaitService();
        plugIn(node);
    }

    private void cutBackupFromClients(Machine backup) throws IOException, InterruptedException {
        observer.note("unplugging " + backup + " from the clients' network only");
        network().plug(backup.number, false, Cable.CLIENTS);
        Thread.sleep(LONG_ENOUGH_MS);
        plugIn(backup);
        Thread.sleep(LONG_ENOUGH_MS);
        if (Machine.NODES.get(observer.primary()) == backup) {
            throw new IOException("a backup with a dead interface deposed a healthy primary");
        }
    }

    private void plugIn(Machine node) throws IOException, InterruptedException {
        observer.note("plugging " + node + " in");
        network().plug(node.number, true, Cable.values());
    }

    private void cutFirstPath() throws IOException, InterruptedException {
        observer.note("cutting the private link");
        for (Machine node : Machine.NODES) {
            network().cut(node.otherNode().number, node.number, Cable.PRIVATE);
        }
        observer.awaitService();
        observer.awaitProtection();
        mend();
    }

    private void partition(Machine one, Machine... others) throws IOException, InterruptedException {
        for (Machine other : others) {
            cutBothWays(one, other);
        }
        observer.awaitService();
        mend();
    }

    private void cutOneWay(Machine from, Machine to) throws IOException, InterruptedException {
        observer.note("dropping what " + from + " sends to " + to);
        network().cut(from.number, to.number, Cable.values());
        observer.awaitService();
        mend();
    }

    /** Neither node can know that the other is not serving, so both must wait. */
    private void cutAll(Machine primary, Machine backup) throws IOException, InterruptedException {
        cutBothWays(primary, WITNESS);
        cutBothWays(backup, WITNESS);
        cutBothWays(primary, backup);
        BooleanSupplier served = observer.service();
        Thread.sleep(LONG_ENOUGH_MS);
        if (served.getAsBoolean()) {
            throw new IOException("a node acknowledged changes without its peer and without the witness");
        }
        mend();
    }

    private void flap(Machine primary, Machine backup) throws IOException, InterruptedException {
        for (int downMs : FLAPS_MS) {
            Thread.sleep(BETWEEN_FLAPS_MS);
            cutBothWays(primary, backup);
            Thread.sleep(downMs);
            mend();
        }
    }

    private void cutBothWays(Machine one, Machine other) throws IOException, InterruptedException {
        observer.note("cutting " + one + " off from " + other);
        network().cut(one.number, other.number, Cable.values());
        network().cut(other.number, one.number, Cable.values());
    }

    private void mend() throws IOException, InterruptedException {
        observer.note("mending the network");
        network().mendCuts();
    }

    private NamespaceNetwork network() {
        return ((NamespaceSite) site).network();
    }
}
