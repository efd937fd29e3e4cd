package org.ftnfs.server.exports;

import java.net.InetAddress;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.store.CacheMiss;
import org.jspecify.annotations.Nullable;

/**
 * One exported directory of the volume.
 *
 * @param path absolute, with no empty, "." or ".." component and no trailing slash (but for the root, "/")
 * @param clients in order of precedence: hosts, networks, wildcards, netgroups, everyone; each kind as given
 */
public record Export(String path, List<Client> clients) {
    public Export {
        clients = clients.stream().sorted(Comparator.comparing(Client::kind)).toList();
    }

    /** Tells whether a netgroup holds one client. The result is empty if the name service does not know the group. */
    @API(status = API.Status.INTERNAL)
    public interface Netgroups {
        Optional<Boolean> holds(String netgroup) throws CacheMiss, FsException;
    }

    /** Tells whether the outcome for this address may depend on its name. */
    public boolean needsNameOf(InetAddress address) {
        for (int i = clients.size() - 1; i >= 0 && clients.get(i).kind().compareTo(Client.Kind.WILDCARD) >= 0; i--) {
            if (clients.get(i).kind() != Client.Kind.EVERYONE) {
                byte[] bytes = address.getAddress();
                return clients.subList(0, i).stream().noneMatch(client -> client.matches(bytes, ""));
            }
        }
        return false;
    }

    /** Gives null if the client is not admitted. {@code hostName} is empty if it has no name. This never blocks. */
    public @Nullable Grant grantFor(InetAddress address, String hostName) {
        byte[] bytes = address.getAddress();
        for (Client client : clients) {
            if (client.matches(bytes, hostName)) {
                return client.grant();
            }
        }
        return null;
    }

    /**
     * Does the same with netgroups. An unknown one may have been meant to restrict the client, so a later entry then
     * counts only if it grants no more than the netgroup's would.
     */
    @API(status = API.Status.INTERNAL)
    public @Nullable Grant grantFor(InetAddress address, String hostName, Netgroups netgroups)
            throws CacheMiss, FsException {
        byte[] bytes = address.getAddress();
        List<Grant> possible = new ArrayList<>(0);
        for (Client client : clients) {
            Optional<Boolean> matches = client.kind() == Client.Kind.NETGROUP
                    ? netgroups.holds(client.name().substring(1))
                    : Optional.of(client.matches(bytes, hostName));
            if (matches.isEmpty()) {
                possible.add(client.grant());
            } else if (matches.get()) {
                return possible.stream().allMatch(each -> each.includes(client.grant())) ? client.grant() : null;
            }
        }
        return null;
    }
}
