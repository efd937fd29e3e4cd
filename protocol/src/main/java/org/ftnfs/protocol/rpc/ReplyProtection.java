package org.ftnfs.protocol.rpc;

import org.ftnfs.protocol.xdr.Encodable;
import org.ietf.jgss.GSSException;

/** What a call's security flavor adds to its reply. */
interface ReplyProtection {
    ReplyProtection NONE = () -> Credentials.NONE;

    Encodable verifier() throws GSSException;

    /** Takes over the result's bulk data, even if it fails. */
    default Encodable wrap(Encodable result) throws GSSException {
        return result;
    }
}
