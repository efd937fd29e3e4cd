package org.ftnfs.system.harness;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.ftnfs.drill.lab.LabFiles;

/** Directory trees on the host. */
public final class Trees {
    private Trees() {}

    public static void delete(Path directory) {
        Unchecked.run(() -> LabFiles.deleteTree(directory));
    }

    /** Every path with a digest of its content and time, to show that nothing changed. Empty if there is no tree. */
    public static Map<Path, String> snapshot(Path directory) throws IOException {
        Map<Path, String> snapshot = new TreeMap<>();
        try (Stream<Path> paths = Files.exists(directory) ? Files.walk(directory) : Stream.empty()) {
            for (Path path : paths.toList()) {
                boolean file = Files.isRegularFile(path);
                snapshot.put(
                        path,
                        file ? Arrays.hashCode(Files.readAllBytes(path)) + " " + Files.getLastModifiedTime(path) : "");
            }
        }
        return snapshot;
    }

    /** The space that the host has allocated. Files may come and go meanwhile, so du's status is ignored. */
    public static long allocatedBytes(Path directory) {
        return 1024 * Long.parseLong(Command.run("du", "-sk", directory).out().split("\\s", 2)[0]);
    }

    public static long fileCount(Path directory) {
        return Command.run("find", directory, "-type", "f").out().lines().count();
    }
}
