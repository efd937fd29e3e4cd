package org.ftnfs.server.exports;

/**
 * What an export allows one client.
 *
 * @param secure calls must come from a port below 1024
 * @param rootSquash uid 0 and gid 0 count as the anonymous ids
 * @param allSquash every caller counts as the anonymous ids
 * @param anonUid unsigned
 * @param anonGid unsigned
 */
public record Grant(boolean readOnly, boolean secure, boolean rootSquash, boolean allSquash, int anonUid, int anonGid) {
    static final int NOBODY = 65_534;

    /** What exports(5) gives a client with no options. */
    static final Grant DEFAULT = new Grant(true, true, true, false, NOBODY, NOBODY);
}
