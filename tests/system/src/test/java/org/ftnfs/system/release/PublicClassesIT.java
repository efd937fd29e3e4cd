package org.ftnfs.system.release;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.ftnfs.system.harness.Product;
import org.junit.jupiter.api.Test;

/** A program that was written for the last release must link and compile against this build. */
@Released.Needed
class PublicClassesIT {
    @Test
    void theReleasesPublicClassesAreKept() throws IOException {
        List<Path> released = jars(Released.home());
        List<Path> built = jars(Product.HOME);
        assertThat(released).filteredOn(PublicClassesIT::isOurs).hasSizeGreaterThan(10);

        assertThat(Compatibility.breaks(
                        new Compatibility.Jars(
                                released.stream()
                                        .filter(PublicClassesIT::isOurs)
                                        .toList(),
                                released),
                        new Compatibility.Jars(
                                built.stream().filter(PublicClassesIT::isOurs).toList(), built)))
                .isEmpty();
    }

    private static boolean isOurs(Path jar) {
        return jar.getFileName().toString().startsWith("ftnfs-");
    }

    private static List<Path> jars(Path home) throws IOException {
        try (Stream<Path> files = Files.list(home.resolve("lib"))) {
            return files.filter(file -> file.toString().endsWith(".jar")).toList();
        }
    }
}
