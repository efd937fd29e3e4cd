package org.ftnfs.server.exports;

import java.util.List;

/**
 * What an export allows one client.
 *
 * @param secure calls must come from a port below 1024
 * @param rootSquash uid 0 and gid 0 count as the anonymous ids
 * @param allSquash every caller counts as the anonymous ids
 * @param anonUid the anonymous user, as an unsigned number
 * @param anonGid the anonymous group, as an unsigned number
 * @param insecureLocks a lock needs no right to its file
 * @param referrals where an NFSv4 client finds the files instead; empty if they are here
 */
public record Grant(
        boolean readOnly,
        boolean secure,
        boolean rootSquash,
        boolean allSquash,
        int anonUid,
        int anonGid,
        boolean insecureLocks,
        List<Referral> referrals) {
    static final int NOBODY = 65_534;

    /** A client with no options gets this, as in exports(5). */
    static final Grant DEFAULT = new Grant(true, true, true, false, NOBODY, NOBODY);

    public Grant(
            boolean readOnly,
            boolean secure,
            boolean rootSquash,
            boolean allSquash,
            int anonUid,
            int anonGid,
            boolean insecureLocks) {
        this(readOnly, secure, rootSquash, allSquash, anonUid, anonGid, insecureLocks, List.of());
    }

    public Grant(boolean readOnly, boolean secure, boolean rootSquash, boolean allSquash, int anonUid, int anonGid) {
        this(readOnly, secure, rootSquash, allSquash, anonUid, anonGid, false);
    }
}
