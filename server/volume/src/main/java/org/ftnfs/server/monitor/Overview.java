package org.ftnfs.server.monitor;

import com.fasterxml.jackson.annotation.JsonSetter;
import com.fasterxml.jackson.annotation.Nulls;
import java.io.IOException;
import java.util.List;
import org.ftnfs.server.admin.Json;
import org.jspecify.annotations.Nullable;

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
    public record Client(String host, int connections, long calls, List<String> versions) {
        /** A node of release 0.1.0 names no versions of NFS. */
        public Client(
                String host,
                int connections,
                long calls,
                @JsonSetter(nulls = Nulls.AS_EMPTY) @Nullable List<String> versions) {
            this.host = host;
            this.connections = connections;
            this.calls = calls;
            this.versions = versions == null ? List.of() : versions;
        }

        public Client(String host, int connections, long calls) {
            this(host, connections, calls, List.of());
        }
    }

    public record RoleChange(long timeMillis, String role, long epoch, String reason) {}

    public static Overview parse(String json) throws IOException {
        return Json.parse(json, Overview.class);
    }
}
