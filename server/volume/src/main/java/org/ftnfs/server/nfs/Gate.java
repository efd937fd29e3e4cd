package org.ftnfs.server.nfs;

import org.ftnfs.containerfs.FileSystem;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.server.access.AccessCheck;
import org.ftnfs.server.exports.Exports;

/**
 * Forwards to an {@link AccessCheck}.
 *
 * @deprecated A volume makes its own access check. This class stays for code that was built against the first release.
 */
@Deprecated
public final class Gate {
    final AccessCheck access;

    public Gate(Store store, Exports exports, HostNames hostNames) {
        access = new AccessCheck(store, new FileSystem(), exports, hostNames.policy);
    }

    public Exports exports() {
        return access.exports();
    }

    public void setExports(Exports next) {
        access.setExports(next);
    }

    public void forgetRoots() {
        access.forgetRoots();
    }
}
