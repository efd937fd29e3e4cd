package org.ftnfs.server.exports;

import java.net.InetAddress;
import java.util.Comparator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One exported directory of the volume.
 *
 * @param path absolute, with no empty, "." or ".." component and no trailing slash (but for the root, "/")
 * @param clients kept in order of precedence: hosts, then networks, then everyone, each kind in the order given
 */
public record Export(String path, List<Client> clients) {
    public Export {
        clients = clients.stream().sorted(Comparator.comparing(Client::kind)).toList();
    }

    /** Null if the address may not use this export. Never blocks. */
    public @Nullable Grant grantFor(InetAddress address) {
        byte[] bytes = address.getAddress();
        for (Client client : clients) {
            if (client.matches(bytes)) {
                return client.grant();
            }
        }
        return null;
    }
}
