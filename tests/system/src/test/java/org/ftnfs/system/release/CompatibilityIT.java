package org.ftnfs.system.release;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.URISyntaxException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.spi.ToolProvider;
import org.apiguardian.api.API;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The guard of the public classes must be able to fail. */
class CompatibilityIT {
    @TempDir
    Path directory;

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            public class A { public void m() {} } | public class A {} | METHOD_REMOVED
            public class A { public int f; } | public class A {} | FIELD_REMOVED
            public record A(int a) {} | public record A(int a, int b) {} | CONSTRUCTOR_REMOVED
            public interface A {} | public interface A { void m(); } | METHOD_ADDED_TO_INTERFACE
            public class A {} | class A {} | CLASS_LESS_ACCESSIBLE
            public class A { public void m() {} } | MARK public class A {} | METHOD_REMOVED
            public class A { protected A(int a) {} } | public class A { protected A(long a) {} } | CONSTRUCTOR_REMOVED
            public class A { public A(int a) {} } | public class A { A(int a) {} } | CONSTRUCTOR_LESS_ACCESSIBLE
            public final class A { A(int a) {} } | public final class A { A(long a) {} } |
            public interface A {} | public interface A { default void m() {} } |
            MARK public class A { public void m() {} } | MARK public class A {} |
            public class A { MARK public void m() {} } | public class A {} |
            """)
    void findsWhatBreaksCallers(String older, String newer, String change) throws Exception {
        List<String> breaks = Compatibility.breaks(build("older", older), build("newer", newer));
        if (change == null) {
            assertThat(breaks).isEmpty();
        } else {
            assertThat(breaks).anyMatch(line -> line.endsWith(change));
        }
    }

    private Compatibility.Jars build(String name, String source) throws IOException, URISyntaxException {
        Path classes = Files.createDirectory(directory.resolve(name));
        Path file = Files.writeString(
                classes.resolve("A.java"),
                "import org.apiguardian.api.API; " + source.replace("MARK", "@API(status = API.Status.INTERNAL)"));
        Path guardian = Path.of(
                API.class.getProtectionDomain().getCodeSource().getLocation().toURI());
        Path jar = directory.resolve(name + ".jar");
        run("javac", "-proc:none", "-cp", guardian.toString(), file.toString());
        run("jar", "-cf", jar.toString(), "-C", classes.toString(), ".");
        return new Compatibility.Jars(List.of(jar), List.of(jar, guardian));
    }

    private static void run(String tool, String... arguments) {
        assertThat(ToolProvider.findFirst(tool).orElseThrow().run(System.out, System.err, arguments))
                .isZero();
    }
}
