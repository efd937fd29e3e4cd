import java.io.File;
import java.io.IOException;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Copies the jars that hold native libraries for many machines, with only those for Linux on x86-64 and 64-bit Arm.
 * The build runs it with the target directory and the class path. The entries that stay are not compressed again.
 */
final class TrimNatives {
    /** The package's descriptor leaves the same jars out of its dependencies. */
    private static final Pattern JAR = Pattern.compile("(rocksdbjni|zstd-jni|jna|jffi)-\\d.*\\.jar");

    private static final Pattern NATIVE = Pattern.compile(".*\\.(so|a|dll|dylib|jnilib)");
    private static final Pattern WANTED =
            Pattern.compile("(?i).*(linux64|linux[-/](x86-64|amd64|aarch64)|(x86_64|aarch64)-linux).*");

    private TrimNatives() {}

    public static void main(String[] arguments) throws IOException {
        Path target = Files.createDirectories(Path.of(arguments[0]));
        try (Stream<Path> earlier = Files.list(target)) {
            for (Path jar : earlier.toList()) {
                Files.delete(jar);
            }
        }
        for (String entry : arguments[1].split(File.pathSeparator)) {
            Path jar = Path.of(entry);
            if (JAR.matcher(jar.getFileName().toString()).matches()) {
                trim(Files.copy(jar, target.resolve(jar.getFileName())));
            }
        }
    }

    private static void trim(Path jar) throws IOException {
        try (FileSystem content = FileSystems.newFileSystem(jar);
                Stream<Path> entries = Files.walk(content.getPath("/"))) {
            List<Path> foreign = entries.filter(entry -> NATIVE.matcher(entry.toString()).matches())
                    .filter(entry -> !WANTED.matcher(entry.toString()).matches())
                    .toList();
            for (Path entry : foreign) {
                Files.delete(entry);
            }
        }
    }
}
