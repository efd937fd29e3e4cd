package org.ftnfs.server.monitor;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.PropertyNamingStrategies;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.List;

/**
 * The body of {@code GET /overview}, which the page and {@code ftnfs status} show beside the status.
 *
 * @param members this node, and in a pair the other node and the arbiter as this node sees them
 * @param clients the hosts that have made most calls
 */
public record Overview(
        String service, List<Member> members, Totals totals, List<Client> clients, List<RoleChange> roleChanges) {
    public static final String ROUTE = "/overview";

    private static final ObjectMapper JSON = new ObjectMapper()
            .setPropertyNamingStrategy(PropertyNamingStrategies.SNAKE_CASE)
            .disable(DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES)
            .enable(DeserializationFeature.FAIL_ON_NULL_CREATOR_PROPERTIES);

    public record Member(String name, String address, String state, boolean well, String detail) {}

    /** Since the node's start. */
    public record Totals(long calls, long callNanos, long receivedBytes, long readBytes) {}

    /** Only the calls of its open connections count. */
    public record Client(String host, int connections, long calls) {}

    public record RoleChange(long timeMillis, String role, long epoch, String reason) {}

    /** Skips fields that it does not know, so that it can read a newer node. */
    public static Overview parse(String json) throws IOException {
        try {
            return JSON.readValue(json, Overview.class);
        } catch (JsonProcessingException e) {
            throw new IOException("the node's overview is malformed; use the node's own version of ftnfs", e);
        }
    }

    String toJson() {
        try {
            return JSON.writeValueAsString(this);
        } catch (JsonProcessingException e) {
            throw new UncheckedIOException(e);
        }
    }
}
