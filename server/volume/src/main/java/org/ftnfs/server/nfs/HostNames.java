package org.ftnfs.server.nfs;

import java.util.concurrent.Executor;
import java.util.function.LongSupplier;
import org.ftnfs.server.access.ExportPolicy;
import org.ftnfs.server.names.ClientNames;

/**
 * Wraps {@link ClientNames}.
 *
 * @deprecated Only the deprecated {@link Gate} takes this.
 */
@Deprecated
public final class HostNames {
    final ExportPolicy policy;

    private HostNames(ExportPolicy policy) {
        this.policy = policy;
    }

    public static HostNames ofSystem(Executor loop, LongSupplier nanoClock) {
        return new HostNames(new ExportPolicy(ClientNames.ofSystem(loop, nanoClock), loop, nanoClock));
    }
}
