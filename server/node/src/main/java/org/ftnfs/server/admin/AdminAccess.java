package org.ftnfs.server.admin;

import java.io.IOException;
import java.net.HttpURLConnection;
import java.net.Proxy;
import java.net.URI;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.cert.X509Certificate;
import java.util.ArrayList;
import java.util.List;
import javax.net.ssl.HttpsURLConnection;
import javax.net.ssl.SSLPeerUnverifiedException;
import javax.net.ssl.SSLSession;
import javax.net.ssl.SSLSocketFactory;
import org.apiguardian.api.API;
import org.ftnfs.replication.net.Pem;
import org.ftnfs.replication.net.Secret;
import org.jspecify.annotations.Nullable;

/** What a command needs to get past an {@link AdminGuard}. */
@API(status = API.Status.INTERNAL)
public final class AdminAccess {
    public static final AdminAccess PLAIN = plain(null);

    private final @Nullable SSLSocketFactory tls;
    private final List<X509Certificate> own;
    private final @Nullable Path secretFile;

    private AdminAccess(@Nullable SSLSocketFactory tls, List<X509Certificate> own, @Nullable Path secretFile) {
        this.tls = tls;
        this.own = own;
        this.secretFile = secretFile;
    }

    /** The secret is read only if a node asks for it, so a user who may not read it can still use an open port. */
    public static AdminAccess plain(@Nullable Path secretFile) {
        return new AdminAccess(null, List.of(), secretFile);
    }

    /**
     * Trusts a node that shows the very {@code certificate}, under any name, or one that the {@code authority} has
     * issued for its name. With neither, the machine's own authorities count.
     */
    public static AdminAccess tls(@Nullable Path certificate, @Nullable Path authority, @Nullable Path secretFile)
            throws IOException {
        List<X509Certificate> own = certificate == null
                ? List.of()
                : Pem.certificates(certificate, "--tls-cert").subList(0, 1);
        List<X509Certificate> trusted = new ArrayList<>(own);
        if (authority != null) {
            trusted.addAll(Pem.certificates(authority, "--tls-ca"));
        }
        try {
            SSLSocketFactory sockets = trusted.isEmpty()
                    ? HttpsURLConnection.getDefaultSSLSocketFactory()
                    : Pem.context(trusted, List.of(), null).getSocketFactory();
            return new AdminAccess(sockets, own, secretFile);
        } catch (GeneralSecurityException e) {
            throw new IOException("cannot set up TLS (" + e.getMessage() + "); check the --tls- files", e);
        }
    }

    boolean usesTls() {
        return tls != null;
    }

    HttpURLConnection open(String address, String target) throws IOException {
        URI uri = URI.create((tls == null ? "http://" : "https://") + address + target);
        HttpURLConnection connection = (HttpURLConnection) uri.toURL().openConnection(Proxy.NO_PROXY);
        if (tls != null && connection instanceof HttpsURLConnection secure) {
            secure.setSSLSocketFactory(tls);
            // The JDK asks this only about a trusted certificate that is not for the name.
            secure.setHostnameVerifier((name, session) -> showsOwn(session));
        }
        return connection;
    }

    /** Gives the Authorization header for reading from a private port, or null if there is no secret. */
    @Nullable
    String readAuthorization() throws IOException {
        return secretFile == null ? null : ReadPassword.header(Secret.read(secretFile));
    }

    private boolean showsOwn(SSLSession session) {
        try {
            return session.getPeerCertificates()[0] instanceof X509Certificate shown && own.contains(shown);
        } catch (SSLPeerUnverifiedException e) {
            return false;
        }
    }
}
