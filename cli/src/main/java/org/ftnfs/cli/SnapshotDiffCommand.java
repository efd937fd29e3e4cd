package org.ftnfs.cli;

import java.io.IOException;
import java.nio.charset.Charset;
import org.ftnfs.server.admin.Json;
import org.ftnfs.server.snapshot.SnapshotReports;
import org.ftnfs.text.PathText;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

/** Prints the differences page by page, so that their number costs no memory. */
@Command(name = "diff", description = "List what was added (+), removed (-) or modified (M) between two snapshots.")
final class SnapshotDiffCommand extends SnapshotCommand.Action {
    @Parameters(index = "0", paramLabel = "OLD", description = "The earlier snapshot.")
    String older = "";

    @Parameters(index = "1", paramLabel = "NEW", description = "The later snapshot.")
    String newer = "";

    @Override
    public Integer call() throws IOException {
        String cursor = "";
        do {
            SnapshotReports.Differences page = Json.parse(
                    post(SnapshotReports.DIFF, "old", older, "new", newer, "cursor", cursor),
                    SnapshotReports.Differences.class);
            page.changes().forEach(change -> out().println(json ? Json.write(change) : lineOf(change)));
            cursor = page.next();
            // The check ends the command when the reader of a pipe has left.
        } while (!cursor.isEmpty() && !out().checkError());
        return cursor.isEmpty() ? ExitStatus.FINE : ExitStatus.FAULT;
    }

    private static String lineOf(SnapshotReports.Change change) {
        String sign =
                switch (change.change()) {
                    case "added" -> "+";
                    case "removed" -> "-";
                    default -> "M";
                };
        if (change.path().isEmpty()) {
            return sign + " inode " + change.inode();
        }
        String path = PathText.show(PathText.parse(change.path()), Charset.defaultCharset());
        return sign + " " + path + (change.type().equals("directory") && !path.equals("/") ? "/" : "");
    }
}
