package org.ftnfs.server.config;

import java.nio.file.Path;
import java.util.regex.Pattern;
import org.apiguardian.api.API;
import org.jspecify.annotations.Nullable;

/**
 * How a node knows its callers and protects their traffic.
 *
 * @param managesGroups the name service's groups replace those that an AUTH_SYS call lists
 * @param domain what follows the {@code @} in NFSv4's names; null to find it as the machine's own NFS tools do
 * @param clientAuthority the certificates that those of clients must descend from
 * @param isAdminPrivate reading from the admin port needs the secret too
 */
@API(status = API.Status.INTERNAL)
public record SecurityOptions(
        boolean managesGroups,
        @Nullable String domain,
        @Nullable Path keytab,
        @Nullable Path certificate,
        @Nullable Path key,
        @Nullable Path clientAuthority,
        boolean hasAdminTls,
        boolean isAdminPrivate) {
    public static final SecurityOptions NONE = new SecurityOptions(false, null, null, null, null, null, false, false);

    private static final Pattern DOMAIN = Pattern.compile("[A-Za-z0-9_][A-Za-z0-9_.-]{0,252}");

    public SecurityOptions {
        if (domain != null && !DOMAIN.matcher(domain).matches()) {
            throw new IllegalArgumentException("--nfs4-domain must be a domain name, such as example.com");
        }
        if ((certificate == null) != (key == null)) {
            throw new IllegalArgumentException("--tls-cert and --tls-key go together");
        }
        if (certificate == null && (clientAuthority != null || hasAdminTls)) {
            throw new IllegalArgumentException(
                    (hasAdminTls ? "--admin-tls" : "--tls-ca") + " needs --tls-cert and --tls-key");
        }
    }
}
