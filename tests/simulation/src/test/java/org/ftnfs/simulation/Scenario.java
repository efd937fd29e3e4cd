package org.ftnfs.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.function.BooleanSupplier;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.server.lock.ClientCaller;
import org.ftnfs.simulation.Operation.Kind;

/** A cluster for a test that picks its faults by hand. Every answer is still checked against the whole history. */
final class Scenario {
    final World world = new World(1);
    final LogCapture logs = LogCapture.sendTo(world);
    final Cluster cluster;
    final Clients clients;
    final Client client;

    /** The two machines are named for their roles at the start. */
    final Machine primary;

    final Machine backup;

    private final List<String> names = new ArrayList<>();

    Scenario(Settings settings) {
        this(settings, ClientCaller.NONE);
    }

    Scenario(Settings settings, ClientCaller lockClients) {
        cluster = new Cluster(world, settings);
        cluster.clientCaller = lockClients;
        clients = new Clients(cluster);
        client = clients.add();
        cluster.machines().forEach(Machine::start);
        awaitHealthy();
        clients.mount(client);
        primary = cluster.primary();
        backup = cluster.other(primary);
    }

    void await(BooleanSupplier condition) {
        assertThat(world.runUntil(condition, Clients.MAX_WAIT))
                .withFailMessage(cluster::describe)
                .isTrue();
    }

    void awaitHealthy() {
        await(cluster::isHealthy);
    }

    /** Lets ten times the failure timeout pass. */
    void waitLong() {
        world.run(5 * World.SECONDS);
    }

    long epoch() {
        return cluster.witness.record.epoch();
    }

    int create(String name) {
        Operation create = clients.onName(Kind.CREATE, name);
        names.add(name);
        assertThat(clients.await(client, create)).isEqualTo(Answer.DONE);
        return create.id();
    }

    /** Makes a file of that many full transfers. */
    int createWritten(String name, int transfers) {
        int file = create(name);
        for (int i = 0; i < transfers; i++) {
            assertThat(clients.await(client, write(file, i))).isEqualTo(Answer.DONE);
        }
        return file;
    }

    Operation write(int file, int transfer) {
        return clients.onFile(Kind.WRITE, file, transfer * Operation.MAX_CELLS, Operation.MAX_CELLS);
    }

    Operation read(int file) {
        return clients.onFile(Kind.READ, file, 0, Operation.MAX_CELLS);
    }

    /** Starts the operation with a new client, which talks only to that machine. */
    Client begin(Machine machine, Operation op) {
        Client other = clients.add();
        other.mount.stickTo(machine);
        other.perform(op, answer -> {});
        return other;
    }

    boolean exists(String name) {
        return clients.await(client, clients.onName(Kind.LOOKUP, name)).status() == NfsStatus.OK;
    }

    /** Fails if anything that was acknowledged is missing. */
    void verify() {
        clients.readEverything(client, names);
    }

    void cutLink() {
        primary.toPeer.cut();
        backup.toPeer.cut();
    }

    String lastLine(String containing) {
        return logs.lines.stream()
                .filter(line -> line.contains(containing))
                .reduce((first, second) -> second)
                .orElse("");
    }
}
