package org.ftnfs.replication.etcd;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.KeyStore;
import java.security.PrivateKey;
import java.security.cert.Certificate;
import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import java.security.spec.PKCS8EncodedKeySpec;
import java.util.Base64;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManagerFactory;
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
    private static final int MAX_FILE_BYTES = 1 << 20;
    private static final Pattern PKCS8 = Pattern.compile("-----BEGIN PRIVATE KEY-----([^-]+)-----END");
    private static final char[] NO_PASSWORD = {};

    public EtcdTls {
        if ((certificate == null) != (key == null)) {
            throw new IllegalArgumentException("--etcd-cert and --etcd-key go together");
        }
    }

    SSLContext load() throws IOException {
        try {
            KeyStore trusted = emptyStore();
            Certificate[] roots = certificatesIn(authority, "--etcd-ca");
            for (int i = 0; i < roots.length; i++) {
                trusted.setCertificateEntry("root " + i, roots[i]);
            }
            KeyStore own = emptyStore();
            if (certificate != null && key != null) {
                Certificate[] chain = certificatesIn(certificate, "--etcd-cert");
                own.setKeyEntry("node", keyIn(key, chain[0].getPublicKey().getAlgorithm()), NO_PASSWORD, chain);
            }
            var trust = TrustManagerFactory.getInstance(TrustManagerFactory.getDefaultAlgorithm());
            trust.init(trusted);
            var keys = KeyManagerFactory.getInstance(KeyManagerFactory.getDefaultAlgorithm());
            keys.init(own, NO_PASSWORD);
            SSLContext context = SSLContext.getInstance("TLS");
            context.init(keys.getKeyManagers(), trust.getTrustManagers(), null);
            return context;
        } catch (GeneralSecurityException e) {
            throw new IOException("cannot set up TLS to etcd (" + e.getMessage() + "); check the --etcd- files", e);
        }
    }

    private static KeyStore emptyStore() throws GeneralSecurityException, IOException {
        KeyStore store = KeyStore.getInstance("PKCS12");
        store.load(null, null);
        return store;
    }

    private static Certificate[] certificatesIn(Path file, String flag) throws IOException {
        String complaint = file + " holds no certificate; give " + flag + " one in PEM form";
        try {
            Certificate[] found = CertificateFactory.getInstance("X.509")
                    .generateCertificates(new ByteArrayInputStream(contentOf(file, flag)))
                    .toArray(Certificate[]::new);
            if (found.length == 0) {
                throw new IOException(complaint);
            }
            return found;
        } catch (CertificateException e) {
            throw new IOException(complaint, e);
        }
    }

    private static PrivateKey keyIn(Path file, String algorithm) throws IOException {
        Matcher pem = PKCS8.matcher(new String(contentOf(file, "--etcd-key"), ISO_8859_1));
        if (!pem.find()) {
            throw new IOException(
                    file + " holds no plain PKCS #8 key; convert it with `openssl pkey -in OLD -out NEW`");
        }
        try {
            var encoded = new PKCS8EncodedKeySpec(Base64.getMimeDecoder().decode(pem.group(1)));
            return KeyFactory.getInstance(algorithm).generatePrivate(encoded);
        } catch (GeneralSecurityException | IllegalArgumentException e) {
            throw new IOException(file + " holds no " + algorithm + " key; give --etcd-key the certificate's key", e);
        }
    }

    private static byte[] contentOf(Path file, String flag) throws IOException {
        try (InputStream in = Files.newInputStream(file)) {
            return in.readNBytes(MAX_FILE_BYTES);
        } catch (IOException e) {
            throw new IOException("cannot read " + file + "; give " + flag + " a file this user may read", e);
        }
    }
}
