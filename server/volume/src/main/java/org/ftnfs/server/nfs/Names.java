package org.ftnfs.server.nfs;

import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.xdr.Bytes;

/** Which bytes make a name. */
final class Names {
    static final int MAX_BYTES = 255;
    static final Bytes DOT = Bytes.of(".");
    static final Bytes DOT_DOT = Bytes.of("..");

    private Names() {}

    static byte[] valid(Bytes name) throws Refusal {
        Refusal.unless(name.length() <= MAX_BYTES, NfsStatus.NAMETOOLONG);
        Refusal.unless(name.length() > 0 && !name.contains((byte) '/') && !name.contains((byte) 0), NfsStatus.ACCES);
        return name.unwrap();
    }

    /** A name that an entry can have. */
    static byte[] ofEntry(Bytes name, NfsStatus ifDots) throws Refusal {
        Refusal.unless(!name.equals(DOT) && !name.equals(DOT_DOT), ifDots);
        return valid(name);
    }
}
