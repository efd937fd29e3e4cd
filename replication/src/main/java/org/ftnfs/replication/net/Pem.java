package org.ftnfs.replication.net;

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
import java.security.cert.X509Certificate;
import java.security.spec.PKCS8EncodedKeySpec;
import java.util.Base64;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManagerFactory;
import org.apiguardian.api.API;
import org.jspecify.annotations.Nullable;

/** Reads certificates and keys from PEM files. The message of each failure names the flag that gave the file. */
@API(status = API.Status.INTERNAL)
public final class Pem {
    private static final int MAX_FILE_BYTES = 1 << 20;
    private static final Pattern PKCS8 = Pattern.compile("-----BEGIN PRIVATE KEY-----([^-]+)-----END");
    private static final Pattern ANY_KEY =
            Pattern.compile("-----BEGIN [A-Z ]*PRIVATE KEY-----[^-]+-----END[A-Z ]+-----");
    private static final char[] NO_PASSWORD = {};

    private Pem() {}

    /** Gives at least one certificate. The file may hold a key too. */
    public static List<X509Certificate> certificates(Path file, String flag) throws IOException {
        String complaint = file + " holds no certificate; give " + flag + " one in PEM form";
        byte[] withoutKeys = ANY_KEY.matcher(textOf(file, flag)).replaceAll("").getBytes(ISO_8859_1);
        try {
            List<X509Certificate> found =
                    CertificateFactory.getInstance("X.509")
                            .generateCertificates(new ByteArrayInputStream(withoutKeys))
                            .stream()
                            .map(X509Certificate.class::cast)
                            .toList();
            if (found.isEmpty()) {
                throw new IOException(complaint);
            }
            return found;
        } catch (CertificateException e) {
            throw new IOException(complaint, e);
        }
    }

    /** Reads a key of the kind that the certificate has. */
    public static PrivateKey key(Path file, Certificate certificate, String flag) throws IOException {
        Matcher pem = PKCS8.matcher(textOf(file, flag));
        if (!pem.find()) {
            throw new IOException(
                    file + " holds no plain PKCS #8 key; convert it with `openssl pkey -in OLD -out NEW`");
        }
        String algorithm = certificate.getPublicKey().getAlgorithm();
        try {
            var encoded = new PKCS8EncodedKeySpec(Base64.getMimeDecoder().decode(pem.group(1)));
            return KeyFactory.getInstance(algorithm).generatePrivate(encoded);
        } catch (GeneralSecurityException | IllegalArgumentException e) {
            throw new IOException(file + " holds no " + algorithm + " key; give " + flag + " the certificate's key", e);
        }
    }

    /** Makes a context that trusts only these roots, and shows the chain if it has its key. */
    public static SSLContext context(List<X509Certificate> roots, List<X509Certificate> chain, @Nullable PrivateKey key)
            throws GeneralSecurityException, IOException {
        KeyStore trusted = emptyStore();
        for (int i = 0; i < roots.size(); i++) {
            trusted.setCertificateEntry("root " + i, roots.get(i));
        }
        KeyStore own = emptyStore();
        if (key != null) {
            own.setKeyEntry("node", key, NO_PASSWORD, chain.toArray(Certificate[]::new));
        }
        var trust = TrustManagerFactory.getInstance(TrustManagerFactory.getDefaultAlgorithm());
        trust.init(trusted);
        var keys = KeyManagerFactory.getInstance(KeyManagerFactory.getDefaultAlgorithm());
        keys.init(own, NO_PASSWORD);
        SSLContext context = SSLContext.getInstance("TLS");
        context.init(keys.getKeyManagers(), trust.getTrustManagers(), null);
        return context;
    }

    private static KeyStore emptyStore() throws GeneralSecurityException, IOException {
        KeyStore store = KeyStore.getInstance("PKCS12");
        store.load(null, null);
        return store;
    }

    private static String textOf(Path file, String flag) throws IOException {
        try (InputStream in = Files.newInputStream(file)) {
            return new String(in.readNBytes(MAX_FILE_BYTES), ISO_8859_1);
        } catch (IOException e) {
            throw new IOException("cannot read " + file + "; give " + flag + " a file this user may read", e);
        }
    }
}
