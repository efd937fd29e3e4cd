package org.ftnfs.system.security;

import java.io.IOException;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.util.List;
import javax.net.ssl.SSLContext;
import org.ftnfs.replication.net.Pem;
import org.ftnfs.system.harness.Command;
import org.ftnfs.system.harness.Lab;

/** A certificate authority, made with openssl. */
record Authority(Lab lab, String name) {
    private static final List<String> REQUEST =
            List.of("openssl", "req", "-x509", "-nodes", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256");

    record Issued(Path certificate, Path key) {}

    Authority {
        Command.run(
                        REQUEST,
                        "-subj",
                        "/CN=" + name,
                        "-days",
                        900,
                        "-out",
                        lab.path(name + ".pem"),
                        "-keyout",
                        lab.path(name + ".key"))
                .succeeded();
    }

    Path certificate() {
        return lab.path(name + ".pem");
    }

    /** The certificate is for 127.0.0.1. */
    Issued issue(String subject, int days) {
        Issued files = new Issued(lab.path(subject + ".pem"), lab.path(subject + ".key"));
        Command.run(
                        REQUEST,
                        List.of("-CA", certificate(), "-CAkey", lab.path(name + ".key")),
                        List.of("-subj", "/CN=" + subject, "-days", days),
                        List.of("-addext", "subjectAltName=IP:127.0.0.1", "-addext", "basicConstraints=CA:FALSE"),
                        List.of("-out", files.certificate(), "-keyout", files.key()))
                .succeeded();
        return files;
    }

    /** Gives the context of a client that trusts this authority, and has no certificate. */
    SSLContext trust() throws IOException, GeneralSecurityException {
        return Pem.context(Pem.certificates(certificate(), "the test"), List.of(), null);
    }
}
