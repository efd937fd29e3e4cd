package org.ftnfs.system.snapshot;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.ftnfs.replication.net.Secret;
import org.ftnfs.server.admin.AdminClient;
import org.ftnfs.server.admin.Json;
import org.ftnfs.server.config.Addresses;
import org.ftnfs.server.snapshot.SnapshotReports;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Outcome;
import org.ftnfs.system.harness.Product;

/** Talks to one node of a pair, by the command or, where a JVM for each request would be too slow, by the routes. */
record Operator(Node node, Path secretFile) {
    Outcome run(Object... words) {
        return Product.run(List.of(words), "--admin", node.flag("--admin"), "--secret-file", secretFile);
    }

    void create(String name) throws IOException {
        client().call(SnapshotReports.CREATE, Secret.read(secretFile), "name", name);
    }

    void delete(String name) throws IOException {
        client().call(SnapshotReports.DELETE, Secret.read(secretFile), "name", name);
    }

    SnapshotReports.Restoring beginRestore(String name, String path) throws IOException {
        String body = client().call(SnapshotReports.RESTORE, Secret.read(secretFile), "name", name, "path", path);
        return Json.parse(body, SnapshotReports.Restoring.class);
    }

    boolean isRestoring() throws IOException {
        return Json.parse(client().get(SnapshotReports.RESTORE_PROGRESS), SnapshotReports.RestoreProgress.class)
                .running();
    }

    int countDifferences(String older, String newer) throws IOException {
        int count = 0;
        String cursor = "";
        do {
            String body = client().call(
                            SnapshotReports.DIFF,
                            Secret.read(secretFile),
                            "old",
                            older,
                            "new",
                            newer,
                            "cursor",
                            cursor);
            SnapshotReports.Differences page = Json.parse(body, SnapshotReports.Differences.class);
            count += page.changes().size();
            cursor = page.next();
        } while (!cursor.isEmpty());
        return count;
    }

    SnapshotReports.Listing list() throws IOException {
        return Json.parse(client().get(SnapshotReports.LIST), SnapshotReports.Listing.class);
    }

    List<String> names() throws IOException {
        return list().snapshots().stream().map(SnapshotReports.Entry::name).toList();
    }

    String metrics() throws IOException {
        return client().document("/metrics").orElseThrow();
    }

    private AdminClient client() {
        return new AdminClient(Addresses.parse(node.flag("--admin")));
    }
}
