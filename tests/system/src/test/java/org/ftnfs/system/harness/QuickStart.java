package org.ftnfs.system.harness;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.ftnfs.testsupport.Ports;

/**
 * The tests start hundreds of short-lived JVMs, which would spend most of their time loading and optimising classes. So
 * these share an archive of classes, and servers use only the quick compiler. Servers also get a smaller cache, because
 * each start allocates a memory log of its size. Figures need {@code -Dquick.start=false}.
 */
final class QuickStart {
    private static final String VARIABLE = "FTNFS_JAVA_OPTS";
    static final boolean ENABLED = Boolean.parseBoolean(System.getProperty("quick.start", "true"));
    private static final String SILENT = " -Xlog:disable";

    private static Path archive;

    private QuickStart() {}

    /** Leaves other programs alone, and also a test's own options. */
    static void apply(List<String> command, Map<String, String> environment) {
        if (ENABLED && !environment.containsKey(VARIABLE) && command.stream().anyMatch(QuickStart::isLauncher)) {
            String compiler = command.contains("serve") ? " -XX:TieredStopAtLevel=1" : "";
            environment.put(VARIABLE, "-XX:SharedArchiveFile=" + archive() + compiler + SILENT);
        }
    }

    private static boolean isLauncher(String word) {
        return word.endsWith("/bin/ftnfs");
    }

    private static synchronized Path archive() {
        if (archive == null) {
            try {
                Path directory = Files.createTempDirectory("ftnfs-classes");
                Runtime.getRuntime().addShutdownHook(new Thread(() -> Trees.delete(directory)));
                Path file = directory.resolve("classes.jsa");
                Node node = new Node("rehearsal", directory, new Service(Ports.free()));
                node.setEnvironment(VARIABLE, "-XX:ArchiveClassesAtExit=" + file + SILENT);
                node.startServing().terminate();
                archive = file;
            } catch (IOException e) {
                throw new UncheckedIOException(e);
            }
        }
        return archive;
    }
}
