package org.ftnfs.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Collections;
import java.util.List;
import org.ftnfs.server.monitor.Activity.By;
import org.ftnfs.server.monitor.Load;
import org.ftnfs.server.top.TopReport;
import org.ftnfs.server.top.TopReport.Row;
import org.junit.jupiter.api.Test;

class TopTableTest {
    private static final Load LOAD = new Load(4_000, 8 << 20, 2_048, 1_000_000_000, 1_500_000_000);

    @Test
    void aScreenGivesItsSpareLinesToTheLongTablesAndKeepsTheEndsOfPaths() {
        List<Row> files = Collections.nCopies(50, new Row("7", "/a" + "/directory".repeat(9) + "/name", LOAD));
        TopReport report = new TopReport(
                4,
                true,
                LOAD,
                List.of(new Row("10.0.0.1", "", LOAD)),
                List.of(new Row("0", "root", LOAD)),
                List.of(),
                files);

        List<String> lines = textOf(report, List.of(By.values()), 24);

        assertThat(lines).hasSize(24).allMatch(line -> line.length() <= 80);
        assertThat(lines.subList(0, 4))
                .containsExactly(
                        "Last 4 s: 1000 calls/s, 2.0 MiB/s read, 512 B/s written, mean 0.25 ms",
                        "",
                        " CALLS/S     READ/S    WRITE/S     MEAN  SLOWEST  CLIENT",
                        "    1000    2.0 MiB      512 B  0.25 ms    1.5 s  10.0.0.1");
        assertThat(lines.get(6)).endsWith("  root (0)");
        assertThat(lines.get(23)).endsWith("s  ...ry/directory/directory/name");
    }

    @Test
    void noNameReachesTheTerminalAsAControl() {
        List<Row> rows = List.of(new Row("\033[2J", "/\033]0;x\007\u009b", LOAD), new Row("9", "\r\u009b", LOAD));
        TopReport report = new TopReport(4, false, LOAD, rows, rows, rows, rows);

        assertThat(textOf(report, List.of(By.values()), 99))
                .contains("Give --secret-file to see paths and the names of users.")
                .allMatch(line -> line.matches("[ -~]*"));
    }

    private static List<String> textOf(TopReport report, List<By> tables, int lines) {
        return TopTable.of(report, tables, 80, lines).stream()
                .map(TopTable.Line::text)
                .toList();
    }
}
