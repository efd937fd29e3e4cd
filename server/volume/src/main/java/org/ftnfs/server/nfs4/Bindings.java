package org.ftnfs.server.nfs4;

import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import org.ftnfs.protocol.rpc.RpcConnection;

/** Tells which sessions each connection has been bound to in this term (RFC 8881, section 2.10.3.1). */
final class Bindings {
    /** A connection that has had this many sessions counts as bound to all. */
    private static final int MAX_SESSIONS = 16;

    private final Map<RpcConnection, Set<Long>> byConnection = new HashMap<>();

    void bind(RpcConnection connection, long session) {
        Set<Long> sessions = byConnection.computeIfAbsent(connection, unused -> new HashSet<>());
        if (sessions.size() < MAX_SESSIONS) {
            sessions.add(session);
        }
    }

    boolean isBound(RpcConnection connection, long session) {
        Set<Long> sessions = byConnection.getOrDefault(connection, Set.of());
        return sessions.size() == MAX_SESSIONS || sessions.contains(session);
    }

    void onClose(RpcConnection connection) {
        byConnection.remove(connection);
    }
}
