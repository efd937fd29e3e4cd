package org.ftnfs.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class DoctorCommandTest {
    @TempDir
    Path directory;

    @Test
    void everyBadLineIsReportedOnceAndTheMachineIsCheckedWithTheRest() throws IOException {
        Files.writeString(directory.resolve("exports"), """
                / 10.0.0.0/24(rw)
                /a 10.0.0.1(rw,wr)
                "/b *(rw)
                c *(rw)
                /d *(ro)
                """);

        String out = examine("""
                data = "data"
                listen = "127.0.0.1"
                exports = ["missing", "exports"]
                cache-sise = "1G"
                flush-interval = "soon"
                size = "1M"
                volume = home
                max-connections = 0
                """);

        assertThat(faultsIn(out))
                .containsExactlyInAnyOrder(
                        "node.toml:2",
                        "node.toml:4",
                        "node.toml:5",
                        "node.toml:6",
                        "node.toml:7",
                        "node.toml:8",
                        "missing",
                        "exports:2",
                        "exports:3",
                        "exports:4");
        assertThat(out)
                .containsPattern("ok +data .* is blank")
                .containsPattern("ok +exports +2 exported")
                .contains("not checked: interface, listen, portmap", "10 faults");
    }

    @Test
    void aBadKeyOfAPairIsNotAlsoReportedAsMissing() throws IOException {
        Files.writeString(directory.resolve("secret"), "the secret of this pair");

        String out = examine("""
                data = "data"
                listen = "127.0.0.1:2049"
                link = "127.0.0.1:99999"
                peer = "127.0.0.1:7212"
                arbiter = "127.0.0.1:7200"
                secret-file = "secret"
                portmap = false
                """);

        assertThat(faultsIn(out)).containsExactly("node.toml:3");
        assertThat(out).doesNotContain("also needs").containsPattern(" memory ");
    }

    @Test
    void withoutADataDirectoryTheLinesAreStillChecked() throws IOException {
        assertThat(examine("size = '1M'")).contains("serve needs --data", "at least 8M", "too little is left");
    }

    private String examine(String config) throws IOException {
        StringWriter out = new StringWriter();
        Path file = Files.writeString(directory.resolve("node.toml"), config);
        int status =
                Main.run(List.of("doctor", "--config", file.toString()), new PrintWriter(out), new PrintWriter(out));
        assertThat(status).as(out.toString()).isEqualTo(ExitStatus.USAGE);
        return out.toString();
    }

    private List<String> faultsIn(String out) {
        return out.lines()
                .filter(line -> line.startsWith("FAULT"))
                .map(line -> line.replace(directory + "/", "@").replaceFirst("[^@]*@([\\w.]+(:\\d+)?).*", "$1"))
                .toList();
    }
}
