package org.ftnfs.server.monitor;

import java.util.List;
import java.util.stream.Collectors;
import org.ftnfs.replication.Arbiter;
import org.ftnfs.replication.Outlook;
import org.ftnfs.replication.Roles;
import org.ftnfs.server.admin.NodeStatus;
import org.ftnfs.server.admin.NodeStatus.Role;
import org.ftnfs.server.config.Addresses;
import org.ftnfs.server.config.ArbiterChoice;
import org.ftnfs.server.config.PairOptions;
import org.ftnfs.server.config.ServerOptions;
import org.ftnfs.server.monitor.Overview.Member;

/** Puts into words what one node knows of itself, its peer and its arbiter. */
final class Members {
    private Members() {}

    static List<Member> of(ServerOptions options, NodeStatus status, Outlook outlook) {
        PairOptions pair = options.pair();
        Member self = new Member(
                "this node",
                Addresses.format(pair == null ? options.listen() : pair.link()),
                status.role().label(),
                status.role() == Role.PRIMARY || status.role() == Role.BACKUP,
                status.detail());
        return pair == null
                ? List.of(self)
                : List.of(self, peer(pair, status, outlook), arbiter(pair, status, outlook));
    }

    private static Member peer(PairOptions pair, NodeStatus status, Outlook outlook) {
        String name = "other node";
        String address = pair.peers().stream().map(Addresses::format).collect(Collectors.joining(" "));
        if (!outlook.linked()) {
            return new Member(name, address, "unreachable", false, "The link is down.");
        }
        return switch (status.role()) {
            case PRIMARY ->
                status.isReplicated()
                        ? new Member(name, address, "backup", status.isProtected(), "Holds every acknowledged change.")
                        : status.refusal() != null
                                ? new Member(name, address, "refusing", false, "Holds changes that this node lacks.")
                                : new Member(name, address, "joining", false, "Cannot take over yet.");
            case BACKUP, JOINING -> new Member(name, address, "primary", true, "Serves the clients.");
            case WAITING -> new Member(name, address, "connected", false, "The roles are not settled.");
        };
    }

    private static String addressOf(ArbiterChoice arbiter) {
        if (arbiter instanceof ArbiterChoice.Witness witness) {
            return Addresses.format(witness.address());
        }
        return arbiter instanceof ArbiterChoice.Etcd etcd
                ? String.join(" ", etcd.url().members())
                : "(the nodes)";
    }

    private static Member arbiter(PairOptions pair, NodeStatus status, Outlook outlook) {
        String name = "arbiter";
        String address =
                outlook.arbiterAddress() == null || outlook.arbiterAddress().equals(pair.arbiterFlag())
                        ? addressOf(pair.arbiter())
                        : outlook.arbiterAddress();
        if (!(outlook.arbiter() instanceof Arbiter.Known known)) {
            return outlook.arbiter() instanceof Arbiter.Unknown unknown
                    ? new Member(
                            name, address, "unreachable", false, "No takeover is possible: " + unknown.reason() + ".")
                    : new Member(name, address, "not asked", false, "It has not answered yet.");
        }
        Roles roles = known.roles();
        // The record is read only now and then, so the node may have changed it since.
        if (roles != null && roles.epoch() < status.epoch()) {
            return new Member(name, address, "reachable", true, "Has just recorded a change of roles.");
        }
        if (roles == null) {
            return new Member(name, address, "reachable", false, "Has no record of this volume.");
        }
        String alone = roles.primary().nodeId() == outlook.nodeId() ? "only this node" : "only the other node";
        String listed = roles.backup() != null ? "both nodes" : alone;
        return new Member(name, address, "reachable", true, "Lists " + listed + " in epoch " + roles.epoch() + ".");
    }
}
