package org.ftnfs.server.runtime;

import java.io.IOException;
import java.net.URISyntaxException;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.protocol.rpc.RpcServer;
import org.ftnfs.replication.Replica;
import org.ftnfs.server.rehearsal.Rehearsal;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Loads and runs the code that only a primary needs, which a backup would otherwise do while the clients wait. */
@API(status = API.Status.INTERNAL)
public final class Warmup {
    private static final Logger LOG = LoggerFactory.getLogger(Warmup.class);
    private static final String SUFFIX = ".class";
    private static final List<Class<?>> ONE_OF_EACH_MODULE =
            List.of(Warmup.class, Rehearsal.class, Replica.class, RpcServer.class, Store.class);

    private Warmup() {}

    public static void start() {
        Thread thread = new Thread(Warmup::run, "warm-up");
        thread.setDaemon(true);
        thread.start();
    }

    /** Gives the classes that are now loaded and verified. None of their code has run. */
    @SuppressWarnings("ReturnValueIgnored") // The reflection is wanted for its side effect.
    static List<Class<?>> loadModules() throws IOException, URISyntaxException, ClassNotFoundException {
        List<Class<?>> loaded = new ArrayList<>();
        for (Class<?> member : ONE_OF_EACH_MODULE) {
            for (String name : classesBeside(member)) {
                Class<?> type = Class.forName(name, false, member.getClassLoader());
                // Reflection makes the JVM verify the class.
                type.getDeclaredConstructors();
                loaded.add(type);
            }
        }
        return loaded;
    }

    private static void run() {
        try {
            loadModules();
            Rehearsal.run();
        } catch (IOException | URISyntaxException | ClassNotFoundException | LinkageError | RuntimeException e) {
            LOG.warn("The first takeover will be slower, because code could not be loaded early: {}", e.toString());
        }
    }

    /** Lists the names of all classes in the same jar or directory. */
    static List<String> classesBeside(Class<?> member) throws IOException, URISyntaxException {
        Path source = Path.of(
                member.getProtectionDomain().getCodeSource().getLocation().toURI());
        if (Files.isDirectory(source)) {
            return classesUnder(source);
        }
        try (FileSystem jar = FileSystems.newFileSystem(source)) {
            return classesUnder(jar.getPath("/"));
        }
    }

    private static List<String> classesUnder(Path root) throws IOException {
        try (Stream<Path> files = Files.walk(root)) {
            // A hyphen marks package-info, module-info and META-INF.
            return files.map(file -> root.relativize(file).toString())
                    .filter(name -> name.endsWith(SUFFIX) && !name.contains("-"))
                    .map(name ->
                            name.substring(0, name.length() - SUFFIX.length()).replace('/', '.'))
                    .toList();
        }
    }
}
