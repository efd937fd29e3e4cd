package org.ftnfs.offline;

import static org.assertj.core.api.Assertions.assertThat;

import com.sun.jna.Library;
import com.sun.jna.Native;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import org.ftnfs.containerfs.Descriptor;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ImportedAclTest {
    public interface Attributes extends Library {
        int setxattr(String path, String name, byte[] value, long bytes, int flags);
    }

    @TempDir
    Path directory;

    /**
     * The entries are in getfacl's order, each as a tag of the kernel's and its rights in octal. The named one is there
     * twice, which Linux allows and a volume does not.
     */
    @ParameterizedTest
    @CsvSource({
        "a user's right does not pass to the group,     file, 1:6 2:6 4:0 16:6 32:0, rw-------",
        "the mask still limits the group,               file, 1:6 2:6 4:6 16:4 32:0, rw-r-----",
        "a user who is shut out may be in any class,    file, 1:6 2:0 4:4 16:4 32:4, rw-------",
        "a group that is shut out is among the others,  file, 1:6 4:4 8:0 16:4 32:4, rw-r-----",
        "the mask limits a user among the others,       file, 1:6 2:6 4:4 16:4 32:6, rw-r--r--",
        "a directory,                                   tree, 1:7 4:5 8:7 16:7 32:0, rwxr-x---",
        "the top directory,                             top,  1:7 4:0 8:7 16:7 32:0, rwx------",
        "a FIFO,                                        fifo, 1:6 2:6 4:0 16:6 32:0, rw-------"
    })
    void nobodyGainsARightByAnAclThatIsLeftOut(String rule, String kind, String entries, String expected)
            throws Exception {
        Path source = Files.createDirectory(directory.resolve("source"));
        String name = kind.equals("top") ? "" : kind;
        Files.createFile(source.resolve("file"));
        Files.createDirectory(source.resolve("tree"));
        Libc.load();
        try (HostDirectory top = HostDirectory.open(source)) {
            top.createSpecial("fifo".getBytes(StandardCharsets.US_ASCII), Descriptor.Kind.FIFO, 0);
        }
        setAcl(source.resolve(name), entries.replaceFirst(" [28]:.", "$0$0"));
        StringWriter output = new StringWriter();

        Import.run(source, directory.resolve("data"), TreePath.ROOT, progress(output));
        Export.run(directory.resolve("data"), TreePath.ROOT, directory.resolve("copy"), progress(output));

        assertThat(PosixFilePermissions.toString(
                        Files.getPosixFilePermissions(directory.resolve("copy").resolve(name))))
                .as(rule)
                .isEqualTo(expected);
        assertThat(output.toString()).contains("ACLs of 1 file");
    }

    private static Progress progress(StringWriter output) throws IOException {
        Libc.load();
        PrintWriter writer = new PrintWriter(output, true);
        return new Progress(writer, writer, false);
    }

    private static void setAcl(Path file, String entries) {
        ByteBuffer value =
                ByteBuffer.allocate(64).order(ByteOrder.LITTLE_ENDIAN).putInt(2);
        for (String entry : entries.split(" ", -1)) {
            String[] parts = entry.split(":", -1);
            value.putShort(Short.parseShort(parts[0]))
                    .putShort(Short.parseShort(parts[1]))
                    .putInt(1002);
        }
        int result = Native.load("c", Attributes.class)
                .setxattr(file.toString(), "system.posix_acl_access", value.array(), value.position(), 0);
        Assumptions.assumeTrue(result == 0, "the temporary directory's file system has no ACLs");
    }
}
