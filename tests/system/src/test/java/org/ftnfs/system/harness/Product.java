package org.ftnfs.system.harness;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** The package that the build made, unpacked outside the checkout. */
public final class Product {
    public static final Path CHECKOUT =
            Path.of(System.getProperty("ftnfs.checkout")).normalize();
    public static final String VERSION = System.getProperty("ftnfs.version");
    public static final Path HOME = unpack();

    private Product() {}

    /** The command line of {@code ftnfs} with these arguments, each as its {@code toString}. */
    public static List<String> command(Object... arguments) {
        List<String> command = new ArrayList<>(List.of(HOME.resolve("bin/ftnfs").toString()));
        command.addAll(Command.words(arguments));
        return command;
    }

    /** Runs {@code ftnfs} to its end. */
    public static Outcome run(Object... arguments) {
        return Command.run(command(arguments));
    }

    public static Path tool(String name) {
        return CHECKOUT.resolve("tests/system/tools").resolve(name);
    }

    private static Path unpack() {
        try {
            Path directory = Files.createTempDirectory("ftnfs package ");
            Runtime.getRuntime().addShutdownHook(new Thread(() -> Trees.delete(directory)));
            Path archive = CHECKOUT.resolve("cli/target/ftnfs-" + VERSION + ".tar.gz");
            Command.run("tar", "-xzf", archive, "-C", directory).succeeded();
            return directory.resolve("ftnfs-" + VERSION);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
