package org.ftnfs.system.release;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.ftnfs.system.harness.Daemon;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;

/** The package of the last release, as {@code scripts/build-release} leaves it. */
final class Released {
    private static final String PROPERTY = "ftnfs.released";

    @Target(ElementType.TYPE)
    @Retention(RetentionPolicy.RUNTIME)
    @EnabledIfSystemProperty(
            named = PROPERTY,
            matches = ".+",
            disabledReason = "give -Dftnfs.released=$(scripts/build-release)")
    @interface Needed {}

    private Released() {}

    static Path home() {
        return Path.of(System.getProperty(PROPERTY));
    }

    /** Has the process run from this package at its next start. */
    static void install(Path home, Daemon daemon) {
        List<String> command = new ArrayList<>(daemon.command());
        command.set(0, home.resolve("bin/ftnfs").toString());
        daemon.setCommand(command);
    }
}
