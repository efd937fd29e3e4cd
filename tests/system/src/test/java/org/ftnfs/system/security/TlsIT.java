package org.ftnfs.system.security;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import javax.net.ssl.SSLContext;
import org.dcache.oncrpc4j.rpc.OncRpcClient;
import org.dcache.oncrpc4j.rpc.RpcAuthTypeUnix;
import org.dcache.oncrpc4j.rpc.RpcCall;
import org.dcache.oncrpc4j.xdr.XdrInt;
import org.dcache.oncrpc4j.xdr.XdrOpaque;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsProcedure;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.rpc.RpcError;
import org.ftnfs.system.harness.Command;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Outcome;
import org.ftnfs.system.harness.Privileged;
import org.ftnfs.system.harness.Product;
import org.ftnfs.system.harness.Wait;
import org.ftnfs.system.harness.Wire;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** RPC over TLS with two clients that share no code with the server, and the admin port under TLS. */
@Privileged
class TlsIT {
    private static final String EXPORTS = """
            /tls  127.0.0.1(rw,insecure,xprtsec=tls)
            /mtls 127.0.0.1(rw,insecure,xprtsec=mtls)
            /open 127.0.0.1(rw,insecure)
            """;

    @RegisterExtension
    final Lab lab = new Lab();

    private Authority authority;
    private Authority.Issued own;
    private Node node;

    @BeforeEach
    void prepare() {
        authority = new Authority(lab, "authority");
        own = authority.issue("first", 7);
        node = lab.single()
                .set("--exports", lab.file("exports", EXPORTS))
                .set("--tls-cert", own.certificate())
                .set("--tls-key", own.key())
                .set("--tls-ca", authority.certificate());
    }

    @Test
    void eachExportAsksForItsProtectionAndCertificatesChangeWithoutARestart() throws Exception {
        node.startServing();
        Authority.Issued client = authority.issue("client", 30);
        Authority.Issued stranger = new Authority(lab, "foreign").issue("stranger", 30);
        assertThat(python("/tls").succeeded()).contains("TLSv1.3 sunrpc", "read back 1048576 bytes");
        assertThat(python("/mtls").out()).contains("status 13");
        assertThat(python("/mtls", client.certificate(), client.key()).succeeded())
                .contains("read back");
        assertThat(python("/tls", stranger.certificate(), stranger.key()).status())
                .isNotZero();
        FileHandle root = lab.closing(node.service().mount("/tls")).root();
        assertThat(getAttrByOncRpc4j(root, false)).isEqualTo(NfsStatus.ACCES.code());
        assertThat(getAttrByOncRpc4j(root, true)).isEqualTo(NfsStatus.OK.code());
        assertThat(node.log())
                .contains(
                        "it uses xprtsec=none, but /tls needs xprtsec=tls",
                        "it uses xprtsec=tls, but /mtls needs xprtsec=mtls",
                        "does not come from --tls-ca");

        SSLContext trust = authority.trust();
        Wire old = lab.closing(new Wire(node.service()));
        old.startTls(trust);
        assertThat(old.askForTls()).as("TLS within TLS").isFalse();
        abuse(root);
        assertThat(node.status().orElseThrow().detail()).contains("'CN=first' in --tls-cert expires at");
        Authority.Issued renewed = authority.issue("second", 90);
        Files.copy(renewed.certificate(), own.certificate(), StandardCopyOption.REPLACE_EXISTING);
        node.awaitLog("is not the key of the first certificate");
        assertThat(subjectShown()).isEqualTo("CN=first");
        Files.copy(renewed.key(), own.key(), StandardCopyOption.REPLACE_EXISTING);
        node.awaitLog("Now using the certificate");
        assertThat(subjectShown()).isEqualTo("CN=second");
        assertThat(old.call(1, new NfsCall.GetAttr(root)).status()).isEqualTo(NfsStatus.OK);
        assertThat(node.status().orElseThrow().detail()).doesNotContain("certificate");
        assertThat(node.log()).doesNotContain("\tat ");
    }

    @Test
    void aPrivateAdminPortUnderTlsServesCommandsAndThePassword() {
        Path secret = lab.file("secret", "a secret that is long enough\n");
        String admin = node.flag("--admin");
        Path config = lab.file("node.toml", """
                admin = "%s"
                admin-tls = true
                admin-private = true
                tls-cert = "first.pem"
                secret-file = "secret"
                """.formatted(admin));
        node.set("--config", config).start();
        node.awaitLog("Listening on");

        assertThat(Product.run("status", "--config", config).succeeded()).contains("security   TLS (certificate valid");
        Product.run("snapshot", "create", "one", "--config", config).succeeded();
        Product.run("backup", "--snapshot=one", "--output", lab.path("backup"), "--config", config)
                .succeeded();
        List<Object> status = List.of("status", "--admin", admin, "--admin-tls");
        assertThat(Product.run(status, "--tls-ca", authority.certificate()).err())
                .contains("is private");
        assertThat(Product.run(status, "--secret-file", secret).err()).contains("cannot trust");
        assertThat(Product.run("status", "--admin", admin).err()).contains("needs --admin-tls");

        String password =
                Product.run("password", "--config", config).succeeded().strip();
        List<Object> curl =
                List.of("curl", "-s", "--noproxy", "*", "--cacert", authority.certificate(), "-w", "%{http_code}");
        for (String route : List.of("/", "/metrics", "/status", "/sections", "/locks")) {
            assertThat(Command.run(curl, "-u", "me:" + "0".repeat(64), "https://" + admin + route)
                            .out())
                    .endsWith("401");
        }
        assertThat(Command.run(curl, "https://" + admin + "/primary").out()).endsWith("200");
        assertThat(Command.run(curl, "-u", "me:" + password, "https://" + admin + "/metrics")
                        .out())
                .contains("ftnfs_tls_certificate_expiry_timestamp_seconds");
        assertThat(Command.run(curl, "-u", "me:" + password, "-X", "POST", "https://" + admin + "/scrub")
                        .out())
                .endsWith("401");
        assertThat(node.log()).doesNotContain("WARN  Dropped", "\tat ");
        assertThat(Command.run(node.command().stream()
                                .map(word -> word.equals("serve") ? "doctor" : word)
                                .toList())
                        .out())
                .containsPattern("WARNING +tls +the certificate 'CN=first' in --tls-cert expires");
    }

    /** Sends plain calls around a handshake, asks for new keys without reading, and leaves many handshakes open. */
    private void abuse(FileHandle root) throws Exception {
        byte[] call = Wire.encode(5, new NfsCall.GetAttr(root));
        try (Wire wire = new Wire(node.service())) {
            ByteBuf both = Unpooled.copyInt(
                    Wire.LAST_FRAGMENT | 40, 4, 0, 2, 100_003, 3, 0, 7, 0, 0, 0, Wire.LAST_FRAGMENT | call.length);
            wire.sendBytes(ByteBufUtil.getBytes(Unpooled.wrappedBuffer(both.array(), call)));
            assertThat(wire.receive().error()).isEqualTo(RpcError.AUTH_BADCRED);
            assertThat(wire.receive().result().readInt()).isEqualTo(NfsStatus.ACCES.code());
            assertThat(wire.askForTls()).isTrue();
            wire.sendRecord(call);
            node.awaitLog("its TLS handshake failed");
        }
        try (Wire wire = new Wire(node.service())) {
            wire.startTls(authority.trust());
            assertThatThrownBy(() -> wire.askForNewKeys(100_000)).isInstanceOf(IOException.class);
        }
        List<Wire> silent = new ArrayList<>();
        for (int i = 0; i < 100; i++) {
            silent.add(lab.closing(new Wire(node.service())));
            assertThat(silent.get(i).askForTls()).isTrue();
        }
        assertThat(silent.get(0).endsWithoutReply()).isTrue();
        assertThat(node.log()).contains("too many TLS handshakes are unfinished");
    }

    private String subjectShown() throws Exception {
        try (Wire wire = new Wire(node.service())) {
            return wire.startTls(authority.trust()).getSubjectX500Principal().getName();
        }
    }

    private Outcome python(Object... arguments) {
        Path script = Product.tool("tls-client.py");
        return Command.run(
                "python3", script, node.service().address().getPort(), authority.certificate(), List.of(arguments));
    }

    private int getAttrByOncRpc4j(FileHandle file, boolean withTls) throws Exception {
        try (OncRpcClient client = OncRpcClient.newBuilder()
                .withTCP()
                .withSSLContext(authority.trust())
                .withStartTLS()
                .build(node.service().address())) {
            var call = new RpcCall(
                    NfsProcedure.PROGRAM, 3, new RpcAuthTypeUnix(5, 6, new int[0], 0, "host"), client.connect());
            if (withTls) {
                call.startTLS();
            }
            XdrInt status = new XdrInt();
            call.call(
                    NfsProcedure.GETATTR.number(),
                    new XdrOpaque(file.bytes().unwrap()),
                    status,
                    Wait.PATIENCE.toSeconds(),
                    TimeUnit.SECONDS);
            return status.intValue();
        }
    }
}
