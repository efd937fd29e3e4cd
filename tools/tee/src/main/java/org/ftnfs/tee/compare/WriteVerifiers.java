package org.ftnfs.tee.compare;

import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.tee.rules.Difference;
import org.jspecify.annotations.Nullable;

/** Pairs the two servers' write verifiers. One that changes says that its server may have lost uncommitted writes. */
final class WriteVerifiers {
    private @Nullable Long reference;
    private long sut;

    /** Returns whether the verifier of the server under test changed while the reference's did not. */
    boolean compare(NfsResult referenceResult, NfsResult sutResult, Differences differences) {
        Long referenceNow = verifier(referenceResult);
        Long sutNow = verifier(sutResult);
        return referenceNow != null && sutNow != null && compare(referenceNow, sutNow, differences);
    }

    boolean compare(long referenceNow, long sutNow, Differences differences) {
        boolean changedAlone = reference != null && referenceNow == reference && sutNow != sut;
        if (changedAlone) {
            differences.add(Difference.unexplained(
                    "verf",
                    Long.toHexString(referenceNow) + " (as before)",
                    Long.toHexString(sutNow) + " (was " + Long.toHexString(sut) + ")"));
        } else {
            differences.loose("verf", referenceNow, sutNow, true);
        }
        reference = referenceNow;
        sut = sutNow;
        return changedAlone;
    }

    private static @Nullable Long verifier(NfsResult result) {
        if (result instanceof NfsResult.Write write) {
            return write.verifier();
        }
        return result instanceof NfsResult.Commit commit ? commit.verifier() : null;
    }
}
