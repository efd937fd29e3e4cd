package org.ftnfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.jar.JarEntry;
import java.util.jar.JarFile;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.ftnfs.system.harness.Product;
import org.junit.jupiter.api.Test;

/** Looks at the libraries that the package carries. */
class BundledLibrariesIT {
    private static final Path LIB = Product.HOME.resolve("lib");
    private static final Path LICENSES = Product.HOME.resolve("licenses");
    private static final int ELF_MAGIC = 0x464c457f;
    private static final int ELF_MACHINE_OFFSET = 18;
    private static final Map<Integer, String> ELF_MACHINES = Map.of(62, "x86-64", 183, "Arm");

    @Test
    void eachLibraryHasItsLicenceAndEachListedOneIsBundled() throws IOException {
        List<String> listed = new ArrayList<>();
        for (String row : Files.readAllLines(LICENSES.resolve("README.md"))) {
            if (row.startsWith("| `")) {
                String[] cells = row.split("\\|", -1);
                listed.addAll(allOf("`(.+?)`", cells[1]));
                assertThat(allOf("(\\S+\\.txt)", cells[3]))
                        .isNotEmpty()
                        .allSatisfy(text -> assertThat(LICENSES.resolve(text))
                                .content()
                                .containsIgnoringCase("copyright")
                                .hasSizeGreaterThan(150));
            }
        }

        assertThat(jars().stream().map(BundledLibrariesIT::libraryOf).filter(name -> !name.startsWith("ftnfs-")))
                .hasSameElementsAs(listed);
    }

    @Test
    void eachNativeLibraryIsThereForLinuxOnX86AndArmAndForNothingElse() throws IOException {
        Map<String, Set<String>> machines = new TreeMap<>();
        for (Path jar : jars()) {
            try (JarFile content = new JarFile(jar.toFile())) {
                for (JarEntry entry : Collections.list(content.entries())) {
                    if (entry.getName().matches(".*\\.(so|a|dll|dylib|jnilib)")) {
                        machines.computeIfAbsent(libraryOf(jar), unused -> new TreeSet<>())
                                .add(machineOf(content, entry));
                    }
                }
            }
        }

        assertThat(machines)
                .containsKeys("rocksdbjni", "zstd-jni", "jna", "netty-transport-native-epoll")
                .allSatisfy((library, found) -> assertThat(found).as(library).containsExactly("Arm", "x86-64"));
    }

    @Test
    void theCommandFindsEveryJarThatItNames() throws IOException {
        try (JarFile cli = new JarFile(LIB.resolve("ftnfs-cli.jar").toFile())) {
            assertThat(cli.getManifest()
                            .getMainAttributes()
                            .getValue("Class-Path")
                            .split(" ", -1))
                    .allSatisfy(name -> assertThat(LIB.resolve(name)).exists());
        }
    }

    /** Gives the entry's own name if it is for another machine. */
    private static String machineOf(JarFile jar, JarEntry entry) throws IOException {
        try (InputStream in = jar.getInputStream(entry)) {
            ByteBuffer header = ByteBuffer.wrap(in.readNBytes(32)).order(ByteOrder.LITTLE_ENDIAN);
            boolean isForLinux =
                    header.getInt(0) == ELF_MAGIC && !entry.getName().matches("(?i).*(bsd|sunos).*");
            return isForLinux
                    ? ELF_MACHINES.getOrDefault((int) header.getShort(ELF_MACHINE_OFFSET), entry.getName())
                    : entry.getName();
        }
    }

    private static List<Path> jars() throws IOException {
        try (Stream<Path> files = Files.list(LIB)) {
            return files.toList();
        }
    }

    private static String libraryOf(Path jar) {
        return jar.getFileName().toString().replaceFirst("-\\d.*", "");
    }

    private static List<String> allOf(String pattern, String text) {
        return Pattern.compile(pattern)
                .matcher(text)
                .results()
                .map(found -> found.group(1))
                .toList();
    }
}
