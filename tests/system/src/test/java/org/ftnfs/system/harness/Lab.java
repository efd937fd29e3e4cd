package org.ftnfs.system.harness;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import org.ftnfs.testsupport.Ports;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/**
 * Owns a test's processes and files. Register it as a field with {@code @RegisterExtension}: after each test it prints
 * the logs if the test failed, ends the processes and deletes the files. Nothing that it makes is started yet, so that
 * the test can set flags first.
 */
public final class Lab implements AfterEachCallback, AutoCloseable {
    private static final int LOG_LINES_SHOWN = 60;

    private final List<Daemon> daemons = new ArrayList<>();
    private final Deque<AutoCloseable> resources = new ArrayDeque<>();
    private final List<Path> mounts = new ArrayList<>();
    private Path directory;
    private int nodes;

    /** A single server on the loopback. */
    public Node single() {
        return node(new Service(Ports.free()));
    }

    /** A single server that serves at this address. */
    public Node singleAt(InetAddress host) {
        return node(new Service(Ports.free(host)));
    }

    /** A pair on the loopback. */
    public Pair pair() {
        return pairAt(InetAddress.getLoopbackAddress());
    }

    /** A pair that serves at this address. Its link, witness and admin ports are on the loopback. */
    public Pair pairAt(InetAddress host) {
        return pairWith(node(new Service(Ports.free(host))));
    }

    /** Gives a server the flags of a pair, a blank peer and a witness. */
    public Pair pairWith(Node first) {
        return Pair.of(first, node(first.service()), this);
    }

    /** Prepares any other program. Each argument is a word or a collection of words. */
    public Daemon daemon(String name, Object... command) {
        Daemon daemon = new Daemon(name, path(name + ".log"), Command.words(command));
        daemons.add(daemon);
        return daemon;
    }

    /** Closes the resource after the test, before the processes end. */
    public <T extends AutoCloseable> T closing(T resource) {
        resources.push(resource);
        return resource;
    }

    /** A path in the test's own directory. That is under target/, because /tmp is often not a disk. */
    public Path path(String name) {
        try {
            if (directory == null) {
                Path parent = Files.createDirectories(Product.CHECKOUT.resolve("tests/system/target"));
                directory = Files.createTempDirectory(parent, "lab-");
            }
            return directory.resolve(name);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    public Path file(String name, String content) {
        try {
            return Files.writeString(path(name), content);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    /** A small file system, for {@link Privileged} tests. */
    public Path tmpfs(String name, int mebibytes) throws IOException {
        Path mount = Files.createDirectory(path(name));
        Command.run("mount", "-t", "tmpfs", "-o", "size=" + mebibytes + "m", "tmpfs", mount)
                .succeeded();
        mounts.add(mount);
        return mount;
    }

    /** A small ext4 on a loop device, with no blocks kept for root, for {@link Privileged} tests. */
    public Path ext4(String name, int mebibytes) throws IOException {
        Path image = path(name + ".img");
        Command.run("mkfs.ext4", "-q", "-b", 4096, "-m", 0, image, mebibytes + "M")
                .succeeded();
        Path mount = Files.createDirectory(path(name));
        Command.run("mount", "-o", "loop", image, mount).succeeded();
        mounts.add(mount);
        return mount;
    }

    private Node node(Service service) {
        Node node = new Node("node-" + ++nodes, path(""), service);
        daemons.add(node);
        return node;
    }

    @Override
    public void afterEach(ExtensionContext context) throws Exception {
        if (context.getExecutionException().isPresent()) {
            printLogs();
        }
        close();
    }

    void printLogs() {
        for (Daemon daemon : daemons) {
            List<String> lines = daemon.log().lines().toList();
            System.out.println("---- " + daemon + (daemon.isAlive() ? " (running)" : " (ended)"));
            lines.subList(Math.max(0, lines.size() - LOG_LINES_SHOWN), lines.size())
                    .forEach(System.out::println);
        }
    }

    @Override
    public void close() throws Exception {
        try {
            while (!resources.isEmpty()) {
                resources.pop().close();
            }
        } finally {
            List<ProcessHandle> descendants = daemons.stream()
                    .filter(Daemon::isAlive)
                    .flatMap(daemon -> daemon.handle().descendants())
                    .toList();
            descendants.forEach(ProcessHandle::destroyForcibly);
            Daemon.killAll(daemons);
            if (directory != null) {
                Node.removeMemoryLogs(directory);
            }
            mounts.forEach(mount -> Command.run("umount", "--lazy", mount).succeeded());
            if (directory != null) {
                Trees.delete(directory);
            }
        }
    }
}
