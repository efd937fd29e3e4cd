package org.ftnfs.server.security;

import java.io.IOException;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.PrivateKey;
import java.security.Signature;
import java.security.cert.X509Certificate;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLEngine;
import org.ftnfs.replication.net.Pem;
import org.ftnfs.server.config.SecurityOptions;

/**
 * What the files of {@code --tls-cert}, {@code --tls-key} and {@code --tls-ca} held at one moment.
 *
 * @param authorities empty if clients are not asked for certificates
 */
record Certificates(List<X509Certificate> chain, PrivateKey key, List<X509Certificate> authorities) {
    /** Certificates that last 90 days are renewed with 30 left, so this leaves a renewal time to be retried. */
    static final Duration WARNING_PERIOD = Duration.ofDays(14);

    private static final int MAX_RESUMABLE_SESSIONS = 1024;
    private static final Duration RESUMABLE_FOR = Duration.ofMinutes(10);

    /** The options must have a certificate. The message of a failure is one line for the operator. */
    static Certificates read(SecurityOptions options) throws IOException {
        Path certificate = Objects.requireNonNull(options.certificate());
        Path keyFile = Objects.requireNonNull(options.key());
        Path authority = options.clientAuthority();
        List<X509Certificate> chain = Pem.certificates(certificate, "--tls-cert");
        PrivateKey key = Pem.key(keyFile, chain.get(0), "--tls-key");
        if (!belongTogether(key, chain.get(0))) {
            throw new IOException(keyFile + " is not the key of the first certificate in " + certificate);
        }
        return new Certificates(chain, key, authority == null ? List.of() : Pem.certificates(authority, "--tls-ca"));
    }

    SSLContext newContext() throws IOException {
        try {
            SSLContext context = Pem.context(authorities, chain, key);
            context.getServerSessionContext().setSessionCacheSize(MAX_RESUMABLE_SESSIONS);
            context.getServerSessionContext().setSessionTimeout((int) RESUMABLE_FOR.toSeconds());
            return context;
        } catch (GeneralSecurityException e) {
            throw new IOException("cannot set up TLS (" + e.getMessage() + "); check the --tls- files", e);
        }
    }

    static SSLEngine serverEngine(SSLContext context) {
        SSLEngine engine = context.createSSLEngine();
        engine.setUseClientMode(false);
        return engine;
    }

    /** Gives the moment at which clients stop accepting the chain. */
    Instant expiry() {
        return chain.stream().map(Certificates::endOf).min(Instant::compareTo).orElseThrow();
    }

    /** Gives the cause and the remedy for each certificate that is not valid, or soon will not be. */
    List<String> problems(Instant now) {
        List<String> problems = new ArrayList<>();
        chain.forEach(each -> problemOf(each, "--tls-cert", now).ifPresent(problems::add));
        // A file of authorities may keep one that is being retired, so only its last to expire counts.
        authorities.stream()
                .max((one, other) -> endOf(one).compareTo(endOf(other)))
                .flatMap(last -> problemOf(last, "--tls-ca", now))
                .ifPresent(problems::add);
        return problems;
    }

    @SuppressWarnings("JavaUtilDate")
    private static Optional<String> problemOf(X509Certificate certificate, String flag, Instant now) {
        String subject = "the certificate '" + certificate.getSubjectX500Principal() + "' in " + flag;
        Instant end = endOf(certificate);
        Instant start = certificate.getNotBefore().toInstant();
        if (now.isBefore(start)) {
            return Optional.of(subject + " is not valid until " + start + "; check the clock");
        }
        return now.plus(WARNING_PERIOD).isBefore(end)
                ? Optional.empty()
                : Optional.of(subject + (now.isAfter(end) ? " expired at " : " expires at ") + end + "; renew it");
    }

    @SuppressWarnings("JavaUtilDate")
    private static Instant endOf(X509Certificate certificate) {
        return certificate.getNotAfter().toInstant();
    }

    private static boolean belongTogether(PrivateKey key, X509Certificate certificate) throws IOException {
        String algorithm =
                switch (key.getAlgorithm()) {
                    case "RSA", "RSASSA-PSS" -> "SHA256withRSA";
                    case "EC" -> "SHA256withECDSA";
                    default -> key.getAlgorithm();
                };
        try {
            Signature signature = Signature.getInstance(algorithm);
            signature.initSign(key);
            signature.update(certificate.getSignature());
            byte[] proof = signature.sign();
            signature.initVerify(certificate.getPublicKey());
            signature.update(certificate.getSignature());
            return signature.verify(proof);
        } catch (GeneralSecurityException e) {
            throw new IOException("--tls-key does not fit --tls-cert (" + e.getMessage() + ")", e);
        }
    }
}
