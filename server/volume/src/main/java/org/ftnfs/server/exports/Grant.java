package org.ftnfs.server.exports;

import java.util.List;
import org.apiguardian.api.API;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rpc.SecurityFlavor;
import org.jspecify.annotations.Nullable;

/**
 * What an export allows one client. If its rights differ by security flavor, this has all that any flavor has.
 *
 * @param secure calls must come from a port below 1024
 * @param rootSquash uid 0 and gid 0 count as the anonymous ids
 * @param allSquash every caller counts as the anonymous ids
 * @param anonUid the anonymous user, as an unsigned number
 * @param anonGid the anonymous group, as an unsigned number
 * @param insecureLocks a lock needs no right to its file
 * @param referrals where an NFSv4 client finds the files instead; empty if they are here
 * @param protection the security flavors and the kind of connection that calls must have
 */
public record Grant(
        boolean readOnly,
        boolean secure,
        boolean rootSquash,
        boolean allSquash,
        int anonUid,
        int anonGid,
        boolean insecureLocks,
        List<Referral> referrals,
        Protection protection) {
    static final int NOBODY = 65_534;

    public Grant(
            boolean readOnly,
            boolean secure,
            boolean rootSquash,
            boolean allSquash,
            int anonUid,
            int anonGid,
            boolean insecureLocks) {
        this(readOnly, secure, rootSquash, allSquash, anonUid, anonGid, insecureLocks, List.of(), Protection.NONE);
    }

    public Grant(boolean readOnly, boolean secure, boolean rootSquash, boolean allSquash, int anonUid, int anonGid) {
        this(readOnly, secure, rootSquash, allSquash, anonUid, anonGid, false);
    }

    /** Gives what a call with these credentials may do, or null if it is not protected as the export asks. */
    @API(status = API.Status.INTERNAL)
    public @Nullable Grant forCall(Credentials credentials) {
        if (!credentials.transport().isAtLeast(protection.transport())) {
            return null;
        }
        if (protection.flavors().isEmpty()) {
            return credentials.isKerberos() ? null : this;
        }
        Grant own = forFlavor(credentials.securityFlavor());
        // AUTH_NONE gains nothing by this, since a caller with AUTH_SYS may claim to be nobody too.
        return own == null && credentials.flavor() == Credentials.AUTH_NONE ? forFlavor(SecurityFlavor.SYS) : own;
    }

    /** Tells whether a client loses no restriction if it is given the other grant in place of this one. */
    boolean includes(Grant other) {
        FlavorRights own = new FlavorRights(readOnly, secure, rootSquash, allSquash);
        FlavorRights others = new FlavorRights(other.readOnly, other.secure, other.rootSquash, other.allSquash);
        return own.or(others).equals(own.or(own))
                && anonUid == other.anonUid
                && anonGid == other.anonGid
                && (insecureLocks || !other.insecureLocks)
                && protection.equals(other.protection);
    }

    private @Nullable Grant forFlavor(SecurityFlavor flavor) {
        for (Protection.Allowed allowed : protection.flavors()) {
            if (allowed.flavor() == flavor) {
                FlavorRights rights = allowed.rights();
                return new Grant(
                        rights.readOnly(),
                        rights.secure(),
                        rights.rootSquash(),
                        rights.allSquash(),
                        anonUid,
                        anonGid,
                        insecureLocks,
                        referrals,
                        protection);
            }
        }
        return null;
    }
}
