package org.ftnfs.protocol.rpc;

import java.util.Locale;
import org.apiguardian.api.API;
import org.jspecify.annotations.Nullable;

/** How a call tells and proves who sent it. The numbers of the Kerberos flavors are those of RFC 2623, section 4.2. */
@API(status = API.Status.INTERNAL)
public enum SecurityFlavor {
    NONE(0, 0),
    SYS(1, 0),
    /** Kerberos proves the caller. */
    KRB5(390_003, 1),
    /** Kerberos also signs the arguments and the result. */
    KRB5I(390_004, 2),
    /** Kerberos also encrypts them. */
    KRB5P(390_005, 3);

    /** All Kerberos flavors have this number in a call's header. */
    public static final int RPCSEC_GSS = 6;

    private static final SecurityFlavor[] ALL = values();

    private final int number;
    private final int service;

    SecurityFlavor(int number, int service) {
        this.number = number;
        this.service = service;
    }

    public static @Nullable SecurityFlavor ofNumber(int number) {
        for (SecurityFlavor flavor : ALL) {
            if (flavor.number == number) {
                return flavor;
            }
        }
        return null;
    }

    /** Gives the Kerberos flavor with this {@code rpc_gss_service_t}, or null if there is none. */
    public static @Nullable SecurityFlavor ofService(int service) {
        for (SecurityFlavor flavor : ALL) {
            if (flavor.isKerberos() && flavor.service == service) {
                return flavor;
            }
        }
        return null;
    }

    public int number() {
        return number;
    }

    /** Gives the {@code rpc_gss_service_t}, which is zero without Kerberos. */
    public int service() {
        return service;
    }

    public boolean isKerberos() {
        return service != 0;
    }

    /** Gives the name that {@code sec=} takes. */
    public String label() {
        return name().toLowerCase(Locale.ROOT);
    }
}
