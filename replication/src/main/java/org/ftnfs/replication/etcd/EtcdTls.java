package org.ftnfs.replication.etcd;

import java.io.IOException;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.cert.X509Certificate;
import java.util.List;
import javax.net.ssl.SSLContext;
import org.ftnfs.replication.net.Pem;
import org.jspecify.annotations.Nullable;

/**
 * The PEM files for TLS to etcd.
 *
 * @param authority the certificates that etcd's must descend from
 * @param certificate this node's chain; null, like the key, if etcd asks for none
 */
public record EtcdTls(
        Path authority,
        @Nullable Path certificate,
        @Nullable Path key) {
    public EtcdTls {
        if ((certificate == null) != (key == null)) {
            throw new IllegalArgumentException("--etcd-cert and --etcd-key go together");
        }
    }

    SSLContext load() throws IOException {
        try {
            List<X509Certificate> roots = Pem.certificates(authority, "--etcd-ca");
            if (certificate == null || key == null) {
                return Pem.context(roots, List.of(), null);
            }
            List<X509Certificate> chain = Pem.certificates(certificate, "--etcd-cert");
            return Pem.context(roots, chain, Pem.key(key, chain.get(0), "--etcd-key"));
        } catch (GeneralSecurityException e) {
            throw new IOException("cannot set up TLS to etcd (" + e.getMessage() + "); check the --etcd- files", e);
        }
    }
}
