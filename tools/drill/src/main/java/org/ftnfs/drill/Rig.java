package org.ftnfs.drill;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.SecureRandom;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.ftnfs.diskdriver.MemoryLogFile;

/** The drill's own pair and witness, as real processes, with their data and logs in a temporary directory. */
final class Rig implements AutoCloseable {
    private final Plan plan;
    private final Site site;
    private final Path directory = Files.createTempDirectory("ftnfs-drill");
    private final Map<Machine, Process> running = new ConcurrentHashMap<>();

    Rig(Plan plan, Site site) throws IOException {
        this.plan = plan;
        this.site = site;
        // A process ends when its input closes, but a frozen one would not notice.
        Runtime.getRuntime().addShutdownHook(new Thread(this::close));
        byte[] secret = new byte[32];
        new SecureRandom().nextBytes(secret);
        Files.writeString(secretFile(), HexFormat.of().formatHex(secret));
        Files.writeString(directory.resolve("exports"), "/ " + site.clients() + "(rw,insecure,no_root_squash)\n");
    }

    Path directory() {
        return directory;
    }

    Path secretFile() {
        return directory.resolve("secret");
    }

    void start(Machine machine) throws IOException {
        List<String> command = new ArrayList<>(site.enter(machine));
        command.add(plan.launcher().toString());
        command.addAll(
                machine == Machine.WITNESS
                        ? List.of("witness", "--listen=" + Shell.text(site.link(machine)))
                        : serveArguments(machine));
        command.addAll(List.of("--data=" + directory.resolve(machine.toString()), "--secret-file=" + secretFile()));
        ProcessBuilder builder = new ProcessBuilder(command)
                .redirectErrorStream(true)
                .redirectOutput(ProcessBuilder.Redirect.appendTo(
                        directory.resolve(machine + ".log").toFile()));
        builder.environment().put("FTNFS_STOP_WITH_PARENT", "1");
        // Looking for the file costs each I/O a little, which other drills should not measure.
        if (plan.faults().contains(Fault.STALL_DISKS)) {
            builder.environment().put("FTNFS_DRILL_STALL_FILE", stallFile().toString());
        }
        running.put(machine, builder.start());
    }

    private List<String> serveArguments(Machine node) {
        List<String> arguments = new ArrayList<>(List.of(
                "serve",
                "--listen=" + Shell.text(site.service()),
                "--link=" + Shell.text(site.link(node)),
                "--arbiter=" + Shell.text(site.link(Machine.WITNESS)),
                "--admin=" + Shell.text(site.admin(node)),
                "--exports=" + directory.resolve("exports"),
                "--cache-size=256M"));
        site.paths(node.otherNode()).forEach(path -> arguments.add("--peer=" + Shell.text(path)));
        arguments.addAll(site.serveFlags());
        return arguments;
    }

    void kill(Machine machine) throws InterruptedException {
        Objects.requireNonNull(running.remove(machine)).destroyForcibly().waitFor();
    }

    /** Neither node gets the time to notice the other's end. */
    void killNodes() throws InterruptedException {
        Machine.NODES.forEach(node -> Objects.requireNonNull(running.get(node)).destroyForcibly());
        for (Machine node : Machine.NODES) {
            kill(node);
        }
    }

    void stop(Machine machine) throws IOException, InterruptedException {
        Process process = Objects.requireNonNull(running.get(machine));
        // Unlike the process's own method, this leaves its standard input open.
        process.toHandle().destroy();
        if (!process.waitFor(plan.patience().toMillis(), TimeUnit.MILLISECONDS) || process.exitValue() != 0) {
            throw new IOException(machine + " did not stop cleanly on SIGTERM");
        }
        running.remove(machine);
    }

    void freeze(Machine machine, boolean frozen) throws IOException, InterruptedException {
        Shell.script((frozen ? "kill -STOP " : "kill -CONT ")
                + Objects.requireNonNull(running.get(machine)).pid());
    }

    /** Call it while the machine is down. */
    void eraseDisk(Machine machine) throws IOException {
        delete(directory.resolve(machine.toString()));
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
        delete(aside(node));
    }

    private Path aside(Machine node) {
        return directory.resolve(node + ".aside");
    }

    boolean witnessHasRecord() {
        String[] files = directory.resolve(Machine.WITNESS.toString()).toFile().list();
        return files != null && Stream.of(files).anyMatch(file -> file.endsWith(".record"));
    }

    void requireHealth() throws IOException {
        for (Map.Entry<Machine, Process> entry : running.entrySet()) {
            if (!entry.getValue().isAlive()) {
                throw new IOException(entry.getKey() + " ended by itself, with exit status "
                        + entry.getValue().exitValue());
            }
        }
    }

    @Override
    public void close() {
        running.values().forEach(process -> process.destroyForcibly().onExit().join());
        running.clear();
        try {
            MemoryLogFile.removeAllUnder(directory);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    /** Call it after {@link #close}. */
    void deleteDirectory() throws IOException {
        delete(directory);
    }

    private static void delete(Path tree) throws IOException {
        try (Stream<Path> paths = Files.walk(tree)) {
            for (Path path : paths.sorted(Comparator.reverseOrder()).toList()) {
                Files.delete(path);
            }
        }
    }
}
