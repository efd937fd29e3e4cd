package org.ftnfs.server.exports;

import java.util.List;
import org.apiguardian.api.API;
import org.ftnfs.protocol.rpc.SecurityFlavor;
import org.ftnfs.protocol.rpc.TransportSecurity;

/**
 * What {@code sec=} and {@code xprtsec=} ask of a client.
 *
 * @param flavors those that are allowed, the preferred one first; empty if that is AUTH_SYS alone
 * @param transport the least that the connection must have
 */
@API(status = API.Status.INTERNAL)
public record Protection(List<Allowed> flavors, TransportSecurity transport) {
    static final Protection NONE = new Protection(List.of(), TransportSecurity.NONE);

    public record Allowed(SecurityFlavor flavor, FlavorRights rights) {}

    /** Gives the allowed flavors, the preferred one first. */
    public List<SecurityFlavor> offered() {
        return flavors.isEmpty()
                ? List.of(SecurityFlavor.SYS)
                : flavors.stream().map(Allowed::flavor).toList();
    }
}
