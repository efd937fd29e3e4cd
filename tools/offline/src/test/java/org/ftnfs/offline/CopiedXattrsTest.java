package org.ftnfs.offline;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class CopiedXattrsTest {
    @TempDir
    Path directory;

    @Test
    void importAndExportKeepTheAttributesOfFilesAndDirectories() throws Exception {
        Path source = Files.createDirectory(directory.resolve("source"));
        Files.createFile(Files.createDirectory(source.resolve("tree")).resolve("file"));
        List<String> paths = List.of("", "tree", "tree/file");
        for (String path : paths) {
            Files.setAttribute(source.resolve(path), "user:origin", ("of " + path).getBytes(UTF_8));
            Files.setAttribute(source.resolve(path), "user:empty", new byte[0]);
        }
        Files.setPosixFilePermissions(source.resolve("tree/file"), PosixFilePermissions.fromString("r--r--r--"));
        StringWriter output = new StringWriter();
        PrintWriter writer = new PrintWriter(output, true);
        Path data = directory.resolve("data");
        Path copy = directory.resolve("copy");
        Libc.load();

        assertThat(Import.run(source, data, TreePath.ROOT, new Progress(writer, writer, false)))
                .isTrue();
        assertThat(Export.run(data, TreePath.ROOT, copy, new Progress(writer, writer, false)))
                .isTrue();

        for (String path : paths) {
            assertThat(Files.readAttributes(copy.resolve(path), "user:*"))
                    .containsOnlyKeys("origin", "empty")
                    .containsEntry("origin", ("of " + path).getBytes(UTF_8))
                    .containsEntry("empty", new byte[0]);
        }
        assertThat(output.toString()).doesNotContain("left out");
    }
}
