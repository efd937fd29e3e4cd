package org.ftnfs.server.nfs4.file;

import java.util.Optional;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.server.names.OwnerNames;

/**
 * The strings for users and groups in one call. Any client may send numbers or names. It is sent numbers, unless it
 * uses Kerberos, under which its ids may differ from the server's (RFC 8881, section 5.9).
 */
@API(status = API.Status.INTERNAL)
public record Owners(OwnerNames names, boolean sendsNames) {
    private static final long MAX_ID = 0xffff_ffffL;
    private static final int MAX_ID_DIGITS = 10;

    Bytes encode(OwnerNames.Kind kind, int id) throws CacheMiss {
        Optional<Bytes> name = sendsNames ? names.nameOf(kind, id) : Optional.empty();
        return name.isPresent() ? name.get() : Bytes.of(Integer.toUnsignedString(id));
    }

    int decode(OwnerNames.Kind kind, Bytes text) throws CacheMiss, Nfs4Exception {
        Nfs4Exception.require(text.length() > 0, Status4.INVAL);
        if (text.contains((byte) '@')) {
            try {
                return names.idOf(kind, text).orElseThrow(() -> new Nfs4Exception(Status4.BADOWNER));
            } catch (FsException e) {
                throw Nfs4Exception.of(e);
            }
        }
        Nfs4Exception.require(text.length() <= MAX_ID_DIGITS, Status4.BADOWNER);
        long id = 0;
        for (byte digit : text.unwrap()) {
            Nfs4Exception.require(digit >= '0' && digit <= '9', Status4.BADOWNER);
            id = id * 10 + (digit - '0');
        }
        Nfs4Exception.require(id <= MAX_ID, Status4.BADOWNER);
        return (int) id;
    }
}
