package org.ftnfs.server.nfs4.file;

import org.apiguardian.api.API;
import org.ftnfs.containerfs.Names;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.xdr.Bytes;

/** Checks names. As in NFSv3, they are bytes and need not be UTF-8. */
@API(status = API.Status.INTERNAL)
public final class Names4 {
    private Names4() {}

    /** Gives the name's bytes if an entry can have it. */
    public static byte[] check(Bytes name) throws Nfs4Exception {
        byte[] bytes = name.unwrap();
        Nfs4Exception.require(bytes.length > 0, Status4.INVAL);
        Nfs4Exception.require(bytes.length <= Names.MAX_BYTES, Status4.NAMETOOLONG);
        Nfs4Exception.require(!Names.isDot(bytes) && !Names.isDotDot(bytes), Status4.BADNAME);
        Nfs4Exception.require(Names.isEntryName(bytes), Status4.BADCHAR);
        return bytes;
    }
}
