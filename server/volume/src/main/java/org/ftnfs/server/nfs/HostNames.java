package org.ftnfs.server.nfs;

import java.util.concurrent.Executor;
import java.util.function.LongSupplier;
import org.ftnfs.server.access.ClientNames;

/**
 * Wraps {@link ClientNames}.
 *
 * @deprecated Only the deprecated {@link Gate} takes this.
 */
@Deprecated
public final class HostNames {
    final ClientNames names;

    private HostNames(ClientNames names) {
        this.names = names;
    }

    public static HostNames ofSystem(Executor loop, LongSupplier nanoClock) {
        return new HostNames(ClientNames.ofSystem(loop, nanoClock));
    }
}
