package org.ftnfs.protocol.rpc;

import org.apiguardian.api.API;
import org.ietf.jgss.GSSException;

/** The part of the GSS-API that a server of RPCSEC_GSS needs, for a mechanism that takes one round trip. */
@API(status = API.Status.INTERNAL)
public interface GssMechanism {
    /** Checks a client's first token. It may block, and is never called on two threads at once. */
    Context accept(byte[] token) throws GSSException;

    /** The keys that one client and the server share. A bad token throws nothing but a {@link GSSException}. */
    interface Context {
        String principal();

        /** Gives the token that proves the server to the client, which may be empty. */
        byte[] replyToken();

        byte[] sign(byte[] message) throws GSSException;

        void verify(byte[] message, byte[] signature) throws GSSException;

        byte[] encrypt(byte[] message) throws GSSException;

        /** Fails for a token that is only signed. */
        byte[] decrypt(byte[] token) throws GSSException;
    }
}
