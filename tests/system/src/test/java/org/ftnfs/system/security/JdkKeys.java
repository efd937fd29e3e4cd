package org.ftnfs.system.security;

import java.io.IOException;
import org.ftnfs.protocol.nfs.NfsProcedure;
import org.ftnfs.system.harness.Wire;
import org.ftnfs.testsupport.GssCaller;
import org.ietf.jgss.GSSContext;
import org.ietf.jgss.GSSException;
import org.ietf.jgss.GSSManager;
import org.ietf.jgss.MessageProp;
import org.ietf.jgss.Oid;

/** A client's half of a Kerberos context. */
final class JdkKeys implements GssCaller.Keys {
    final byte[] token;

    /** A client that breaks the rules signs its arguments under krb5p, but does not encrypt them. */
    boolean encrypts = true;

    private final GSSContext context;

    JdkKeys(String service) throws GSSException {
        GSSManager manager = GSSManager.getInstance();
        context = manager.createContext(
                manager.createName(service, new Oid("1.2.840.113554.1.2.2.1")),
                new Oid("1.2.840.113554.1.2.2"),
                null,
                GSSContext.DEFAULT_LIFETIME);
        token = context.initSecContext(new byte[0], 0, 0);
    }

    GssCaller establish(Wire wire) throws IOException, GSSException {
        wire.sendRecord(GssCaller.init(NfsProcedure.PROGRAM, NfsProcedure.VERSION, token));
        return new GssCaller(this, wire.receiveRecord());
    }

    @Override
    public void complete(byte[] reply) throws GSSException {
        context.initSecContext(reply, 0, reply.length);
    }

    @Override
    public byte[] sign(byte[] message) throws GSSException {
        return context.getMIC(message, 0, message.length, new MessageProp(false));
    }

    @Override
    public void verify(byte[] message, byte[] signature) throws GSSException {
        context.verifyMIC(signature, 0, signature.length, message, 0, message.length, new MessageProp(false));
    }

    @Override
    public byte[] encrypt(byte[] message) throws GSSException {
        return context.wrap(message, 0, message.length, new MessageProp(encrypts));
    }

    @Override
    public byte[] decrypt(byte[] sealed) throws GSSException {
        return context.unwrap(sealed, 0, sealed.length, new MessageProp(false));
    }
}
