package org.ftnfs.protocol.nfs;

import java.util.stream.Stream;
import org.apiguardian.api.API;
import org.ftnfs.protocol.nfs4.CompoundCall;
import org.ftnfs.protocol.rpc.RpcCall;
import org.ftnfs.protocol.xdr.XdrException;
import org.jspecify.annotations.Nullable;

/** The versions of NFS that ftnfs speaks. */
@API(status = API.Status.INTERNAL)
public enum NfsVersion {
    V3("3", 0),
    V4_1("4.1", 1),
    V4_2("4.2", 2);

    private final String label;
    private final int minor;

    NfsVersion(String label, int minor) {
        this.label = label;
        this.minor = minor;
    }

    /** Gives null for a call of another program or version. It throws {@link XdrException} on a malformed COMPOUND. */
    public static @Nullable NfsVersion of(RpcCall call) {
        if (CompoundCall.isIn(call)) {
            return ofMinor(CompoundCall.of(call).minorVersion());
        }
        return call.program() == NfsProcedure.PROGRAM && call.version() == NfsProcedure.VERSION ? V3 : null;
    }

    /** Gives the version of NFSv4 that has this minor number, or null. */
    public static @Nullable NfsVersion ofMinor(int minor) {
        return minor == V4_1.minor ? V4_1 : minor == V4_2.minor ? V4_2 : null;
    }

    /** Gives the version that has this {@link #label}, or null. */
    public static @Nullable NfsVersion ofLabel(String label) {
        return Stream.of(values())
                .filter(version -> version.label.equals(label))
                .findAny()
                .orElse(null);
    }

    public int minor() {
        return minor;
    }

    /** Gives the version as a mount option names it. */
    public String label() {
        return label;
    }
}
