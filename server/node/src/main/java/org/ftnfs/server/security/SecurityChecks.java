package org.ftnfs.server.security;

import com.sun.security.auth.module.Krb5LoginModule;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermission;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Predicate;
import javax.security.auth.Subject;
import javax.security.auth.kerberos.KerberosTicket;
import javax.security.auth.login.LoginException;
import org.apiguardian.api.API;
import org.ftnfs.protocol.rpc.SecurityFlavor;
import org.ftnfs.protocol.rpc.TransportSecurity;
import org.ftnfs.server.config.SecurityOptions;
import org.ftnfs.server.doctor.Findings;
import org.ftnfs.server.exports.Exports;
import org.ftnfs.server.exports.Protection;

/** The part of {@code doctor} that checks the keytab, the KDC's clock, the certificates and the netgroups. */
@API(status = API.Status.INTERNAL)
public final class SecurityChecks {
    private static final Duration PATIENCE = Duration.ofSeconds(5);

    /** Kerberos fails at five minutes, by default. */
    private static final Duration TOLERATED_SKEW = Duration.ofMinutes(1);

    private SecurityChecks() {}

    public static void check(SecurityOptions options, Exports exports, Findings findings) {
        unmetNeeds(exports, options).forEach(need -> findings.warning("exports", need));
        SystemNameService names = new SystemNameService(options.domain());
        exports.netgroups().forEach(netgroup -> checkNetgroup(names, netgroup, findings));
        if (options.keytab() != null) {
            checkKeytab(options.keytab(), findings);
            findings.ok("domain", "NFSv4 names end in @" + names.domain() + ", which clients must use too");
        }
        if (options.certificate() != null) {
            checkCertificates(options, findings);
        }
    }

    /** Gives the cause and the remedy for each protection that an export asks for and the node cannot give. */
    static List<String> unmetNeeds(Exports exports, SecurityOptions options) {
        List<String> needs = new ArrayList<>();
        if (options.keytab() == null) {
            addNeed(needs, exports, each -> each.offered().stream().allMatch(SecurityFlavor::isKerberos), "--keytab");
        }
        if (options.certificate() == null) {
            addNeed(needs, exports, each -> each.transport() != TransportSecurity.NONE, "--tls-cert");
        }
        if (options.clientAuthority() == null) {
            addNeed(needs, exports, each -> each.transport() == TransportSecurity.MTLS, "--tls-ca");
        }
        return needs;
    }

    private static void addNeed(List<String> needs, Exports exports, Predicate<Protection> asks, String flag) {
        exports.pathsWith(asks).stream()
                .findFirst()
                .ifPresent(path -> needs.add("the export " + path + " needs " + flag
                        + ", so this node refuses its clients; start the node with that flag"));
    }

    private static void checkNetgroup(SystemNameService names, String netgroup, Findings findings) {
        try {
            if (within(() -> names.netgroupHolds(netgroup, List.of())).isEmpty()) {
                findings.warning("exports", "the name service does not know @" + netgroup + "; check nsswitch.conf");
            }
        } catch (IOException e) {
            findings.warning(
                    "exports", "cannot look up @" + netgroup + " (" + e.getMessage() + "); check nsswitch.conf");
        }
    }

    private static void checkKeytab(Path file, Findings findings) {
        Keytab keytab;
        try {
            keytab = Keytab.read(file);
            checkHidden("keytab", file, findings);
        } catch (IOException e) {
            findings.fault("keytab", e);
            return;
        }
        findings.ok("keytab", "it has keys for " + String.join(", ", keytab.principals()));
        String principal = keytab.principals().get(0);
        try {
            Duration skew = within(() -> skewAtLogin(file, principal)).abs();
            findings.ok("keytab", "the KDC accepts the key of " + principal);
            if (skew.compareTo(TOLERATED_SKEW) > 0) {
                findings.warning("clock", "it differs from the KDC's by " + skew.toSeconds() + " s; run NTP");
            } else {
                findings.ok("clock", "it agrees with the KDC's");
            }
        } catch (IOException e) {
            reportLoginFailure(principal, String.valueOf(e.getMessage()), findings);
        }
    }

    /** The JDK passes on only the text of a Kerberos error. */
    private static void reportLoginFailure(String principal, String why, Findings findings) {
        if (why.contains("skew")) {
            findings.warning("clock", "it is so far from the KDC's that every ticket will be refused; run NTP");
        } else if (why.contains("Checksum failed") || why.contains("Pre-authentication") || why.contains("Integrity")) {
            findings.warning("keytab", "the KDC has another key for " + principal + "; copy the newest keytab here");
        } else {
            findings.warning("keytab", "cannot check the key and the clock with the KDC (" + why + "); see krb5.conf");
        }
    }

    @SuppressWarnings("JavaUtilDate")
    private static Duration skewAtLogin(Path keytab, String principal) throws LoginException {
        Kerberos.configureJdk();
        Subject subject = new Subject();
        Krb5LoginModule login = new Krb5LoginModule();
        login.initialize(
                subject,
                callbacks -> {},
                new HashMap<>(),
                Map.of(
                        "useKeyTab",
                        "true",
                        "keyTab",
                        keytab.toString(),
                        "principal",
                        principal,
                        "doNotPrompt",
                        "true"));
        login.login();
        login.commit();
        KerberosTicket ticket =
                subject.getPrivateCredentials(KerberosTicket.class).iterator().next();
        return Duration.between(ticket.getAuthTime().toInstant(), Instant.now());
    }

    private static void checkCertificates(SecurityOptions options, Findings findings) {
        try {
            Certificates certificates = Certificates.read(options);
            certificates.newContext();
            checkHidden("tls", Objects.requireNonNull(options.key()), findings);
            List<String> problems = certificates.problems(Instant.now());
            problems.forEach(problem -> findings.warning("tls", problem));
            if (problems.isEmpty()) {
                findings.ok("tls", "the certificate fits its key, and is valid until " + certificates.expiry());
            }
        } catch (IOException e) {
            findings.fault("tls", e);
        }
    }

    private static void checkHidden(String subject, Path file, Findings findings) throws IOException {
        if (Files.getPosixFilePermissions(file).contains(PosixFilePermission.OTHERS_READ)) {
            findings.warning(subject, "every user may read " + file + "; run 'chmod o-r' on it");
        }
    }

    /** Neither the JDK's Kerberos nor the C library can be interrupted, so a question that hangs is left behind. */
    private static <T> T within(Callable<T> question) throws IOException {
        FutureTask<T> answer = new FutureTask<>(question);
        Thread thread = new Thread(answer, "doctor");
        thread.setDaemon(true);
        thread.start();
        try {
            return answer.get(PATIENCE.toSeconds(), TimeUnit.SECONDS);
        } catch (ExecutionException e) {
            throw new IOException(Objects.requireNonNullElse(e.getCause(), e).getMessage(), e);
        } catch (TimeoutException e) {
            throw new IOException("no answer in " + PATIENCE.toSeconds() + " s", e);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new IOException("interrupted", e);
        }
    }
}
