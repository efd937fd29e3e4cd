package org.ftnfs.server.config;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import org.ftnfs.server.exports.Export;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ConfigFilesTest {
    @TempDir
    Path directory;

    @ParameterizedTest
    @CsvSource({"UTF-8,false", "UTF-8,true", "UTF-16LE,false", "UTF-16LE,true", "UTF-16BE,false", "UTF-16BE,true"})
    void readsAFileHoweverItWasSaved(String charset, boolean marked) throws Exception {
        String text = (marked ? "\uFEFF" : "") + "/caf\u00e9\t10.0.0.1(rw) \\\r\n 10.0.0.2\r\n/b *\r/c *";
        Path file = Files.writeString(directory.resolve("exports"), text, Charset.forName(charset));
        assertThat(ConfigFiles.readExports(file).list())
                .extracting(Export::path)
                .containsExactly("/caf\u00e9", "/b", "/c");
    }

    @Test
    void aMistakeNamesItsFileAndLine() throws Exception {
        Path file = Files.writeString(directory.resolve("exports"), "/a *\r\n/b * \\\r\n 10.0.0.1(sec=krb4)\r\n");
        assertThatThrownBy(() -> ConfigFiles.readExports(file)).hasMessageStartingWith(file + ":3: option 'sec=krb4'");
    }

    @Test
    void refusesWhatIsNotASmallTextFile() throws Exception {
        Path binary = Files.write(directory.resolve("binary"), new byte[] {1, 2, 0, 3});
        Path large = Files.write(directory.resolve("large"), new byte[5 << 20]);
        assertThatThrownBy(() -> ConfigFiles.readText(binary)).hasMessageContaining("not a text file");
        assertThatThrownBy(() -> ConfigFiles.readText(large)).hasMessageContaining("over 4 MiB");
        assertThatThrownBy(() -> ConfigFiles.readText(directory)).hasMessageContaining("cannot read");
        assertThatThrownBy(() -> ConfigFiles.readText(directory.resolve("none")))
                .hasMessageContaining("does not exist");
    }
}
