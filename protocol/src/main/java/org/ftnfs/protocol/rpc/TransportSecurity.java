package org.ftnfs.protocol.rpc;

import java.util.Locale;
import org.apiguardian.api.API;

/** What protects a whole connection (RFC 9289). Each constant gives all that those before it give. */
@API(status = API.Status.INTERNAL)
public enum TransportSecurity {
    NONE,
    TLS,
    /** The client has also shown a certificate of a trusted authority. */
    MTLS;

    public boolean isAtLeast(TransportSecurity other) {
        return compareTo(other) >= 0;
    }

    /** Gives the name that {@code xprtsec=} takes. */
    public String label() {
        return name().toLowerCase(Locale.ROOT);
    }
}
