package org.ftnfs.server.exports;

import java.net.InetAddress;
import java.util.Comparator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One exported directory of the volume.
 *
 * @param path absolute, with no empty, "." or ".." component and no trailing slash (but for the root, "/")
 * @param clients kept in order of precedence: hosts, networks, wildcards, everyone; each kind in the order given
 */
public record Export(String path, List<Client> clients) {
    public Export {
        clients = clients.stream().sorted(Comparator.comparing(Client::kind)).toList();
    }

    /** Tells whether the outcome for this address may depend on its name. */
    public boolean needsNameOf(InetAddress address) {
        for (int i = clients.size() - 1; i >= 0 && clients.get(i).kind().compareTo(Client.Kind.WILDCARD) >= 0; i--) {
            if (clients.get(i).kind() == Client.Kind.WILDCARD) {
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
}
