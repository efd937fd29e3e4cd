package org.ftnfs.server.monitor;

import java.util.List;
import org.apiguardian.api.API;
import org.ftnfs.replication.Outlook;
import org.ftnfs.server.admin.NodeStatus;

/** All that a volume's thread tells the monitor, at one moment. */
public record Reading(
        NodeStatus status,
        Outlook outlook,
        long unflushedAgeNanos,
        CallMeter.Counts calls,
        List<Overview.Client> clients,
        List<Overview.RoleChange> roleChanges,
        List<Section> sections) {
    public Reading(
            NodeStatus status,
            Outlook outlook,
            long unflushedAgeNanos,
            CallMeter.Counts calls,
            List<Overview.Client> clients,
            List<Overview.RoleChange> roleChanges) {
        this(status, outlook, unflushedAgeNanos, calls, clients, roleChanges, List.of());
    }

    @API(status = API.Status.INTERNAL)
    public Reading withStatus(NodeStatus other) {
        return new Reading(other, outlook, unflushedAgeNanos, calls, clients, roleChanges, sections);
    }
}
