package org.ftnfs.system;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.ftnfs.replication.Arbiter;
import org.ftnfs.replication.Arbiter.Answer;
import org.ftnfs.replication.Arbiter.Known;
import org.ftnfs.replication.Arbiter.Unknown;
import org.ftnfs.replication.Member;
import org.ftnfs.replication.Roles;
import org.ftnfs.replication.etcd.EtcdArbiter;
import org.ftnfs.replication.etcd.EtcdTls;
import org.ftnfs.replication.etcd.EtcdUrl;
import org.ftnfs.replication.net.Contact;
import org.ftnfs.replication.net.Transport;
import org.ftnfs.system.harness.Privileged;
import org.ftnfs.testsupport.Ports;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Against a real etcd that demands client certificates. */
@Privileged
class EtcdIT {
    private static final Member A = new Member(1, -2);
    private static final Member B = new Member(3, 4);
    private static final Transport TRANSPORT = Transport.start("etcd-test");

    @TempDir
    static Path directory;

    private static Process etcd;
    private static String secure;
    private static String plain;
    private static EtcdTls tls;

    @BeforeAll
    static void startEtcd() throws Exception {
        run("""
            key='-newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2'
            openssl req -x509 $key -subj /CN=ca -keyout ca.key -out ca.pem
            openssl req -x509 $key -subj /CN=other -keyout other.key -out other.pem
            for name in etcd node; do
              openssl req -x509 $key -subj /CN=$name -keyout $name.key -out $name.pem -CA ca.pem -CAkey ca.key \\
                -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE
            done
            openssl pkey -in node.key -traditional -out old.key
            """);
        secure = freeAddress();
        plain = freeAddress();
        String clients = "https://" + secure + ",http://" + plain;
        String peer = "http://" + freeAddress();
        etcd = shell("exec etcd --data-dir data --listen-client-urls " + clients + " --advertise-client-urls " + clients
                + " --listen-peer-urls " + peer + " --initial-advertise-peer-urls " + peer
                + " --initial-cluster default=" + peer + " --heartbeat-interval 20 --election-timeout 100"
                + " --cert-file etcd.pem --key-file etcd.key --client-cert-auth --trusted-ca-file ca.pem");
        tls = tls("ca.pem", "node.pem", "node.key");
        await().atMost(30, SECONDS).until(() -> probe(secure, tls, "home") instanceof Contact.Reached);
    }

    @AfterAll
    static void stopEtcd() throws InterruptedException {
        TRANSPORT.shutDown();
        if (etcd != null) {
            etcd.destroyForcibly().waitFor();
        }
    }

    private static Process shell(String script) throws IOException {
        return new ProcessBuilder("sh", "-ec", script)
                .directory(directory.toFile())
                .redirectErrorStream(true)
                .redirectOutput(ProcessBuilder.Redirect.appendTo(
                        directory.resolve("log").toFile()))
                .start();
    }

    private static void run(String script) throws Exception {
        assertThat(shell(script).waitFor()).as(script).isZero();
    }

    private static String freeAddress() {
        return Ports.text(Ports.free());
    }

    private static EtcdTls tls(String authority, String certificate, String key) {
        return new EtcdTls(directory.resolve(authority), directory.resolve(certificate), directory.resolve(key));
    }

    private static Contact<Known> probe(String members, EtcdTls files, String volume) {
        return EtcdArbiter.probe(EtcdUrl.parse("etcd://" + members), files, volume);
    }

    private static EtcdArbiter arbiter(String members, String volume) throws IOException {
        return EtcdArbiter.start(TRANSPORT.loop(), EtcdUrl.parse("etcd://" + members), tls, volume);
    }

    private static CompletableFuture<Answer> set(Arbiter arbiter, long expectedEpoch, Roles next) {
        var answer = new CompletableFuture<Answer>();
        TRANSPORT.runAndWait(() -> arbiter.compareAndSet(expectedEpoch, next, answer::complete));
        return answer.orTimeout(30, SECONDS);
    }

    /** Sends it again for as long as its outcome is unknown, which does no harm because the epoch only rises. */
    private static Answer settle(Arbiter arbiter, long expectedEpoch, Roles next) {
        return await().atMost(30, SECONDS)
                .until(() -> set(arbiter, expectedEpoch, next).join(), Known.class::isInstance);
    }

    @Test
    void ofTwoRivalsOneWinsAndBothLearnWhich() throws IOException {
        try (var one = arbiter(secure, "rivals");
                var other = arbiter(secure, "rivals")) {
            for (long epoch = 0; epoch < 11; epoch++) {
                long expected = epoch;
                var first =
                        CompletableFuture.supplyAsync(() -> settle(one, expected, new Roles(9, expected + 1, A, B)));
                Answer second = settle(other, epoch, new Roles(9, epoch + 1, B, null));
                assertThat(first.join()).isEqualTo(second);
                assertThat(((Known) second).roles().epoch()).isEqualTo(epoch + 1);
            }
        }
    }

    @Test
    void onlyTheExactEpochMatches() throws IOException {
        var stored = new Roles(9, 12, A, B);
        try (var arbiter = arbiter(secure, "exact")) {
            assertThat(settle(arbiter, 1, stored)).isEqualTo(new Known(null));
            assertThat(settle(arbiter, 0, stored)).isEqualTo(new Known(stored));
            for (long wrong : new long[] {0, 1, 2, 11, 13, 120}) {
                assertThat(settle(arbiter, wrong, new Roles(9, 999, B, null))).isEqualTo(new Known(stored));
            }
        }
        assertThat(probe(plain, null, "exact")).isEqualTo(new Contact.Reached<>(new Known(stored)));
        assertThat(probe(plain + "/elsewhere", null, "exact")).isEqualTo(new Contact.Reached<>(new Known(null)));
    }

    @Test
    void aDeadMemberIsPassedOverAndAFrozenOneGivesUnknown() throws Exception {
        var first = new Roles(9, 1, A, B);
        var second = new Roles(9, 2, B, null);
        String members = freeAddress() + "," + secure;
        assertThat(probe(members, tls, "members")).isInstanceOf(Contact.Reached.class);
        try (var arbiter = arbiter(members, "members")) {
            assertThat(settle(arbiter, 0, first)).isEqualTo(new Known(first));
            run("kill -STOP " + etcd.pid());
            try {
                assertThat(set(arbiter, 1, second).join()).isInstanceOf(Unknown.class);
            } finally {
                run("kill -CONT " + etcd.pid());
            }
            assertThat(settle(arbiter, 1, second)).isEqualTo(new Known(second));
        }
    }

    @Test
    void unusableFilesAreRefusedInOneLine() {
        assertRefused(tls("other.pem", "node.pem", "node.key"), "TLS to etcd");
        assertRefused(tls("ca.pem", "node.pem", "old.key"), "openssl pkey");
        assertRefused(tls("ca.key", "node.pem", "node.key"), "holds no certificate");
        assertRefused(tls("missing.pem", "node.pem", "node.key"), "cannot read");
    }

    private static void assertRefused(EtcdTls files, String words) {
        Contact<Known> outcome = probe(secure, files, "home");
        assertThat(outcome).isInstanceOf(Contact.Refused.class);
        assertThat(outcome.reason()).contains(words).hasLineCount(1);
    }

    @Test
    void aRejectedClientIsPointedToItsFlags() {
        assertThat(List.of(
                        probe(secure, tls("ca.pem", "other.pem", "other.key"), "home"),
                        probe(secure, tls("ca.pem", "node.pem", "other.key"), "home"),
                        probe(secure, new EtcdTls(directory.resolve("ca.pem"), null, null), "home"),
                        probe(secure, null, "home"),
                        probe(plain, tls, "home")))
                .allSatisfy(outcome -> assertThat(outcome.reason()).contains("--etcd-cert"));
    }
}
