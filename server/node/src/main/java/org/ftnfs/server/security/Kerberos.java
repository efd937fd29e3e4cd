package org.ftnfs.server.security;

import java.io.IOException;
import java.security.PrivilegedActionException;
import java.security.PrivilegedExceptionAction;
import java.util.Objects;
import javax.security.auth.Subject;
import javax.security.auth.kerberos.KeyTab;
import org.ftnfs.protocol.rpc.GssMechanism;
import org.ietf.jgss.GSSContext;
import org.ietf.jgss.GSSCredential;
import org.ietf.jgss.GSSException;
import org.ietf.jgss.GSSManager;
import org.ietf.jgss.MessageProp;
import org.ietf.jgss.Oid;

/** Accepts tickets with the JDK's GSS-API. It never asks the KDC, and reads the keytab again when that changes. */
final class Kerberos implements GssMechanism {
    private static final String MECHANISM = "1.2.840.113554.1.2.2";

    private final GSSManager manager = GSSManager.getInstance();
    private final GSSCredential credential;

    Kerberos(Keytab keytab) throws IOException {
        configureJdk();
        Subject server = new Subject();
        server.getPrivateCredentials()
                .add(KeyTab.getUnboundInstance(keytab.file().toFile()));
        PrivilegedExceptionAction<GSSCredential> acquire = () -> manager.createCredential(
                null, GSSCredential.INDEFINITE_LIFETIME, new Oid(MECHANISM), GSSCredential.ACCEPT_ONLY);
        try {
            credential = Subject.doAs(server, acquire);
        } catch (PrivilegedActionException e) {
            throw new IOException("cannot use " + keytab.file() + " (" + e.getCause() + "); check krb5.conf", e);
        }
    }

    static void configureJdk() {
        String configuration = System.getenv("KRB5_CONFIG");
        if (configuration != null) {
            System.getProperties().putIfAbsent("java.security.krb5.conf", configuration);
        }
        // The JDK's cache of used tickets has no bound. Whoever replays one gets a new handle, and cannot sign for it.
        System.getProperties().putIfAbsent("sun.security.krb5.rcache", "none");
    }

    @Override
    public Context accept(byte[] token) throws GSSException {
        return guarded(() -> {
            GSSContext context = manager.createContext(credential);
            byte[] reply = context.acceptSecContext(token, 0, token.length);
            if (!context.isEstablished() || !context.getTargName().toString().startsWith(Keytab.SERVICE_PREFIX)) {
                throw new GSSException(GSSException.BAD_NAME, 0, "it is not for the service nfs");
            }
            return new Keys(context, context.getSrcName().toString(), Objects.requireNonNullElse(reply, new byte[0]));
        });
    }

    private interface Step<T> {
        T run() throws GSSException;
    }

    /** The JDK meets some malformed tokens with unchecked exceptions, which would stop the node. */
    private static <T> T guarded(Step<T> step) throws GSSException {
        try {
            return step.run();
        } catch (RuntimeException | StackOverflowError e) {
            throw (GSSException) new GSSException(GSSException.DEFECTIVE_TOKEN, 0, "it is malformed").initCause(e);
        }
    }

    @SuppressWarnings("ArrayRecordComponent")
    private record Keys(GSSContext context, String principal, byte[] replyToken) implements Context {
        @Override
        public byte[] sign(byte[] message) throws GSSException {
            return guarded(() -> context.getMIC(message, 0, message.length, new MessageProp(false)));
        }

        @Override
        public void verify(byte[] message, byte[] signature) throws GSSException {
            guarded(() -> {
                context.verifyMIC(signature, 0, signature.length, message, 0, message.length, new MessageProp(false));
                return message;
            });
        }

        @Override
        public byte[] encrypt(byte[] message) throws GSSException {
            MessageProp properties = new MessageProp(true);
            return requirePrivacy(guarded(() -> context.wrap(message, 0, message.length, properties)), properties);
        }

        @Override
        public byte[] decrypt(byte[] token) throws GSSException {
            MessageProp properties = new MessageProp(false);
            return requirePrivacy(guarded(() -> context.unwrap(token, 0, token.length, properties)), properties);
        }

        private static byte[] requirePrivacy(byte[] result, MessageProp properties) throws GSSException {
            if (!properties.getPrivacy()) {
                throw new GSSException(GSSException.BAD_QOP, 0, "the data is not encrypted");
            }
            return result;
        }
    }
}
