package org.ftnfs.drill;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.ftnfs.diskdriver.MemoryLogFile;
import org.ftnfs.drill.lab.LabFiles;
import org.ftnfs.drill.lab.ManagedProcess;
import org.ftnfs.drill.lab.PairLayout;
import org.ftnfs.drill.lab.PairProcesses;
import org.ftnfs.drill.lab.Shell;

/** The drill's own pair and witness, as real processes, with their data and logs in a temporary directory. */
final class OwnPair implements AutoCloseable {
    private final Duration patience;
    private final Path directory = Files.createTempDirectory("ftnfs-drill");
    private final PairProcesses pair;

    /** These were started and not stopped by the drill, so the end of any of them is a failure. */
    private final Set<Machine> expectedUp = EnumSet.noneOf(Machine.class);

    OwnPair(Plan plan, Site site) throws IOException {
        patience = plan.patience();
        LabFiles.createSecretIfMissing(secretFile());
        Path exports = directory.resolve("exports");
        Files.writeString(exports, "/ " + site.clients() + "(rw,insecure,no_root_squash)\n");
        List<String> serveFlags = new ArrayList<>(List.of("--exports=" + exports, "--cache-size=256M"));
        serveFlags.addAll(site.serveFlags());
        pair = PairProcesses.of(plan.launcher(), layoutOn(site), serveFlags);
        for (Machine machine : Machine.values()) {
            ManagedProcess process = processOf(machine);
            process.setCommand(Stream.concat(site.enter(machine).stream(), process.command().stream())
                    .toList());
            // Looking for the file costs each I/O a little, which other drills should not measure.
            if (plan.faults().contains(Fault.STALL_DISKS)) {
                process.setEnvironment("FTNFS_DRILL_STALL_FILE", stallFile().toString());
            }
        }
        // A process ends when its input closes, but a frozen one would not notice.
        Runtime.getRuntime().addShutdownHook(new Thread(this::close));
    }

    private PairLayout layoutOn(Site site) {
        List<PairLayout.Node> nodes = Machine.NODES.stream()
                .map(node -> new PairLayout.Node(
                        node.toString(),
                        Site.text(site.link(node)),
                        site.paths(node).stream().map(Site::text).toList(),
                        Site.text(site.admin(node))))
                .toList();
        var witness = new PairLayout.Witness(Machine.WITNESS.toString(), Site.text(site.link(Machine.WITNESS)));
        return new PairLayout(directory, secretFile(), Site.text(site.service()), nodes, witness);
    }

    private ManagedProcess processOf(Machine machine) {
        return machine == Machine.WITNESS ? pair.witness() : pair.nodes().get(Machine.NODES.indexOf(machine));
    }

    Path directory() {
        return directory;
    }

    Path secretFile() {
        return directory.resolve("secret");
    }

    void start(Machine machine) throws IOException {
        processOf(machine).start();
        expectedUp.add(machine);
    }

    void kill(Machine machine) {
        expectedUp.remove(machine);
        processOf(machine).kill();
    }

    /** Neither node gets the time to notice the other's end. */
    void killNodes() {
        Machine.NODES.forEach(expectedUp::remove);
        ManagedProcess.killAll(pair.nodes());
    }

    void stop(Machine machine) throws IOException, InterruptedException {
        ManagedProcess process = processOf(machine);
        process.askToStop();
        if (!process.awaitExit(patience) || process.exitStatus() != 0) {
            throw new IOException(machine + " did not stop cleanly on SIGTERM");
        }
        expectedUp.remove(machine);
    }

    void freeze(Machine machine) throws IOException, InterruptedException {
        processOf(machine).freeze();
    }

    void thaw(Machine machine) throws IOException, InterruptedException {
        processOf(machine).thaw();
    }

    /** Call it while the machine is down. */
    void eraseDisk(Machine machine) throws IOException {
        LabFiles.deleteTree(directory.resolve(machine.toString()));
    }

    void stallDisks(boolean stalled) throws IOException {
        if (stalled) {
            Files.createFile(stallFile());
        } else {
            Files.delete(stallFile());
        }
    }

    private Path stallFile() {
        return directory.resolve("stall");
    }

    /** Call it while the node is down. */
    void copyDiskAside(Machine node) throws IOException, InterruptedException {
        Shell.run(List.of(
                "cp",
                "-a",
                directory.resolve(node.toString()).toString(),
                aside(node).toString()));
    }

    /** Exchanges the node's data directory with the one aside. Call it while the node is down. */
    void swapDisk(Machine node) throws IOException {
        Path data = directory.resolve(node.toString());
        Path between = Files.move(data, directory.resolve(node + ".between"));
        Files.move(aside(node), data);
        Files.move(between, aside(node));
    }

    void eraseDiskAside(Machine node) throws IOException {
        LabFiles.deleteTree(aside(node));
    }

    private Path aside(Machine node) {
        return directory.resolve(node + ".aside");
    }

    boolean witnessHasRecord() {
        String[] files = directory.resolve(Machine.WITNESS.toString()).toFile().list();
        return files != null && Stream.of(files).anyMatch(file -> file.endsWith(".record"));
    }

    void requireHealth() throws IOException {
        for (Machine machine : expectedUp) {
            ManagedProcess process = processOf(machine);
            if (!process.isAlive()) {
                throw new IOException(machine + " ended by itself, with exit status " + process.exitStatus());
            }
        }
    }

    @Override
    public void close() {
        ManagedProcess.killAll(pair.all());
        try {
            MemoryLogFile.removeAllUnder(directory);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    /** Call it after {@link #close}. */
    void deleteDirectory() throws IOException {
        LabFiles.deleteTree(directory);
    }
}
