package org.ftnfs.server.nfs4.file;

import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.xdr.Bytes;

/** Converts between the {@code who} of an ACE that names a user or a group, and that user's or group's id. */
final class AcePrincipals {
    private static final int MAX_ID_DIGITS = 10;

    private AcePrincipals() {}

    static int idOf(Cursor at, Bytes who, boolean isGroup) throws CacheMiss, Nfs4Exception {
        Nfs4Exception.require(who.length() > 0 && who.length() <= MAX_ID_DIGITS, Status4.BADOWNER);
        long id = 0;
        for (byte digit : who.unwrap()) {
            Nfs4Exception.require(digit >= '0' && digit <= '9', Status4.BADOWNER);
            id = id * 10 + (digit - '0');
        }
        Nfs4Exception.require(id >> Integer.SIZE == 0, Status4.BADOWNER);
        return (int) id;
    }

    static Bytes whoOf(Cursor at, int id, boolean isGroup) throws CacheMiss {
        return Bytes.of(Integer.toUnsignedString(id));
    }
}
