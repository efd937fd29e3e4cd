package org.ftnfs.server.admin;

import java.util.function.Supplier;
import javax.net.ssl.SSLEngine;
import org.apiguardian.api.API;
import org.jspecify.annotations.Nullable;

/**
 * What protects an admin port beyond the proofs that changes need.
 *
 * @param tls null for plain HTTP
 * @param isPrivate reading needs the {@link ReadPassword}
 */
@API(status = API.Status.INTERNAL)
public record AdminGuard(@Nullable Supplier<SSLEngine> tls, boolean isPrivate) {
    static final AdminGuard NONE = new AdminGuard(null, false);
}
