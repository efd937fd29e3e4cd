package org.ftnfs.server.exports;

/**
 * What an export allows one client.
 *
 * @param secure calls must come from a port below 1024
 * @param rootSquash uid 0 and gid 0 count as the anonymous ids
 * @param allSquash every caller counts as the anonymous ids
 * @param anonUid the anonymous user, as an unsigned number
 * @param anonGid the anonymous group, as an unsigned number
 * @param insecureLocks a lock needs no right to its file
 */
public record Grant(
        boolean readOnly,
        boolean secure,
        boolean rootSquash,
        boolean allSquash,
        int anonUid,
        int anonGid,
        boolean insecureLocks) {
    static final int NOBODY = 65_534;

    /** A client with no options gets this, as in exports(5). */
    static final Grant DEFAULT = new Grant(true, true, true, false, NOBODY, NOBODY);

    public Grant(boolean readOnly, boolean secure, boolean rootSquash, boolean allSquash, int anonUid, int anonGid) {
        this(readOnly, secure, rootSquash, allSquash, anonUid, anonGid, false);
    }
}
