package org.ftnfs.server.monitor;

import java.io.IOException;
import java.util.List;
import org.ftnfs.server.admin.Json;

/**
 * The body of {@code GET /overview}, which the page and {@code ftnfs status} show beside the status.
 *
 * @param members this node, and in a pair the other node and the arbiter as this node sees them
 * @param clients the hosts that have made most calls
 */
public record Overview(
        String service, List<Member> members, Totals totals, List<Client> clients, List<RoleChange> roleChanges) {
    public static final String ROUTE = "/overview";

    public record Member(String name, String address, String state, boolean well, String detail) {}

    /** The sums since the node's start. */
    public record Totals(long calls, long callNanos, long receivedBytes, long readBytes) {}

    /** A client host, of which only the open connections and their calls count. */
    public record Client(String host, int connections, long calls) {}

    public record RoleChange(long timeMillis, String role, long epoch, String reason) {}

    public static Overview parse(String json) throws IOException {
        return Json.parse(json, Overview.class);
    }
}
