package org.ftnfs.server.nfs4.file;

import org.ftnfs.containerfs.Acl;
import org.ftnfs.protocol.nfs4.Ace;

/**
 * An ACE without its flags, and with an id for its name. {@link Acl.Kind#OTHERS} stands for {@code EVERYONE@}, which
 * unlike the others of a mode includes the owner and the group.
 */
record AceRule(boolean allows, Acl.Kind kind, int id, int mask) {
    /** Gives the bits of an ACE that stand for the rights of a mode. */
    static int maskOf(int rights, boolean isDirectory) {
        int write = Ace.WRITE_DATA | Ace.APPEND_DATA | (isDirectory ? Ace.DELETE_CHILD : 0);
        return ((rights & 4) == 0 ? 0 : Ace.READ_DATA)
                | ((rights & 2) == 0 ? 0 : write)
                | ((rights & 1) == 0 ? 0 : Ace.EXECUTE);
    }

    /** Gives the rights of a mode of which the mask has every bit. */
    static int rightsIn(int mask, boolean isDirectory) {
        int rights = 0;
        for (int right = 1; right <= 4; right <<= 1) {
            rights |= (maskOf(right, isDirectory) & ~mask) == 0 ? right : 0;
        }
        return rights;
    }
}
