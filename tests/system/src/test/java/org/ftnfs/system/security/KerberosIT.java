package org.ftnfs.system.security;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsProcedure;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.ftnfs.protocol.rpc.RpcError;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.system.harness.Command;
import org.ftnfs.system.harness.Daemon;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.LinuxGuest;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Outcome;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.system.harness.Privileged;
import org.ftnfs.system.harness.Product;
import org.ftnfs.system.harness.Service;
import org.ftnfs.system.harness.Wait;
import org.ftnfs.system.harness.Wire;
import org.ftnfs.testsupport.GssCaller;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Debian's MIT KDC, with the Linux client and rpc.gssd, and with a client that chooses every byte. */
@Privileged
class KerberosIT {
    private static final List<String> FLAVORS = List.of("krb5", "krb5i", "krb5p");
    private static final String EXPORTS = """
            /       10.77.0.1(rw,insecure,no_root_squash)
            /krb5   10.77.0.2(sec=krb5,rw)
            /krb5i  10.77.0.2(sec=krb5i,rw)
            /krb5p  10.77.0.2(sec=krb5p,rw)
            /mixed  10.77.0.2(sec=krb5p,rw,sec=sys,ro)
            /groups @builders(rw,no_root_squash)
            /others @others(rw)
            """;

    /** Bare acknowledgements still pass, so the client goes on sending. */
    private static final String LOSE_REPLIES = "add table inet lab; add chain inet lab out { type filter hook output"
            + " priority 0; }; add rule inet lab out ip daddr 10.77.0.2 tcp sport 2049 ip length > 80 drop";

    @RegisterExtension
    final Lab lab = new Lab();

    private int sequence;

    @Test
    void linuxWorksAsTwoUsersWithEachFlavorAndNoChangeRunsTwiceAfterATakeover() throws IOException {
        LinuxGuest guest = LinuxGuest.prepare(lab);
        Kdc kdc = new Kdc(lab, guest.hostAddress());
        Pair pair = lab.pairAt(guest.hostAddress())
                .set("--exports", lab.file("exports", EXPORTS))
                .set("--manage-gids", true);
        pair.nodes().forEach(kdc::join);
        pair.set("--listen", "10.77.0.1:2049").start();
        Path capture = lab.path("capture.pcapng");
        Daemon dumpcap = lab.daemon(
                "dumpcap", "dumpcap", "-q", "-B", 64, "-i", "guest-bridge", "-f", "port 2049", "-w", capture);
        dumpcap.start();
        dumpcap.awaitLog("File: ");
        Path script = Product.CHECKOUT.resolve("tests/system/src/test/resources/kerberos-client.sh");
        Daemon client = lab.daemon("guest", guest.command("bash \"$@\"", script, lab.path("")));
        client.start();
        client.awaitLog("ready to lose replies");

        Command.run("nft", LOSE_REPLIES).succeeded();
        try (NfsClient own = new Service(new InetSocketAddress(guest.hostAddress(), 2049)).mount()) {
            lab.file("go", "");
            for (String flavor : FLAVORS) {
                FileHandle export = own.lookup(own.root(), flavor);
                for (String version : List.of("3", "4.2")) {
                    FileHandle directory = own.lookup(export, "doomed-" + version);
                    Wait.forThe("removal with " + flavor + " on " + version)
                            .until(() -> own.call(new NfsCall.Lookup(directory, Bytes.of("d")))
                                            .status()
                                    == NfsStatus.NOENT);
                }
            }
            assertThat(client.log()).doesNotContain("removed");
            assertThat(pair.primary().log()).contains("Refused 10.77.0.2: it uses sec=sys, but /krb5p needs sec=krb5p");
            pair.killPrimary();
        } finally {
            Command.run("nft", "delete table inet lab").succeeded();
        }
        assertThat(client.awaitExit()).isZero();

        dumpcap.terminate();
        assertThat(Files.readString(capture, ISO_8859_1).contains("contents under krb5i"))
                .isTrue();
        assertThat(Files.readString(capture, ISO_8859_1).contains("contents under krb5p"))
                .isFalse();
    }

    @Test
    void badTokensAreRefusedANewKeyNeedsNoRestartAndDoctorChecksTheKeytab() throws Exception {
        Kdc kdc = new Kdc(lab, InetAddress.getLoopbackAddress());
        Path stale = Files.copy(kdc.keytabOf(Kdc.SERVICE), lab.path("stale.keytab"));
        Node node = kdc.join(lab.single())
                .set("--exports", lab.file("exports", "/ 127.0.0.1(sec=krb5p,rw,insecure)\n"))
                .startServing();
        FileHandle root = lab.closing(node.service().mount()).root();
        Wire wire = lab.closing(new Wire(node.service()));
        JdkKeys keys = kdc.ticket("ann", Kdc.SERVICE);
        GssCaller ann = keys.establish(wire);
        NfsCall mkdir = new NfsCall.MkDir(root, Bytes.of("d"), SetAttributes.NONE);

        wire.sendRecord(ann.call(header(mkdir, GssCaller.INTEGRITY), mkdir.toByteArray()));
        assertThat(wire.receive().error()).isNull();
        keys.encrypts = false;
        wire.sendRecord(ann.call(header(mkdir, GssCaller.PRIVACY), mkdir.toByteArray()));
        assertThat(wire.receive().error()).isEqualTo(RpcError.GARBAGE_ARGS);
        keys.encrypts = true;
        sendMutants(wire, 64, () -> GssCaller.init(NfsProcedure.PROGRAM, 3, keys.token));
        NfsCall attributes = new NfsCall.GetAttr(root);
        sendMutants(wire, 72, () -> ann.call(header(attributes, GssCaller.PRIVACY), attributes.toByteArray()));
        assertThat(call(wire, ann, mkdir).status()).isEqualTo(NfsStatus.OK);
        assertThatThrownBy(() -> kdc.ticket("ann", "HTTP/nfs.test@TEST").establish(wire))
                .hasMessageContaining("context was refused");
        assertThat(node.log()).contains("it uses sec=krb5i, but / needs sec=krb5p", "Kerberos ticket is not valid");
        assertThat(node.log()).doesNotContain("\tat ");

        kdc.renewKey(Kdc.SERVICE);
        assertThat(call(wire, kdc.ticket("bob", Kdc.SERVICE).establish(wire), mkdir)
                        .status())
                .isEqualTo(NfsStatus.EXIST);
        assertThat(doctor(node).succeeded())
                .contains("the KDC accepts the key of " + Kdc.SERVICE, "agrees with the KDC's", "@lab.test");
        assertThat(doctor(
                                node,
                                "env",
                                "LD_PRELOAD=" + fakeTime(),
                                "FAKETIME=+2m",
                                "FAKETIME_DONT_FAKE_MONOTONIC=1",
                                "FAKETIME_FORCE_MONOTONIC_FIX=0")
                        .out())
                .containsPattern("WARNING +clock +it differs from the KDC's by 1\\d\\d s");
        assertThat(doctor(node.set("--keytab", stale)).out()).contains("the KDC has another key");
        assertThat(doctor(node.set("--keytab", kdc.keytabOf("ann"))).out())
                .containsPattern("FAULT +keytab .* no AES key for nfs/");
    }

    /** Each mutant has one word changed, at or after {@code from}, and must be answered. */
    private static void sendMutants(Wire wire, int from, Callable<byte[]> records) throws Exception {
        Random random = new Random(from);
        for (int i = 0; i < 500; i++) {
            byte[] record = records.call();
            int index = from + random.nextInt(record.length - from - 2);
            record[index] = (byte) (random.nextBoolean() ? 0x84 : random.nextInt());
            record[index + 1] ^= (byte) random.nextInt();
            wire.sendRecord(record);
            assertThat(wire.receive().xid())
                    .isEqualTo(Unpooled.wrappedBuffer(record).readInt());
        }
    }

    private NfsResult call(Wire wire, GssCaller caller, NfsCall call) throws Exception {
        GssCaller.Header header = header(call, GssCaller.PRIVACY);
        wire.sendRecord(caller.call(header, call.toByteArray()));
        return call.procedure().decodeResult(caller.result(header, wire.receiveRecord()));
    }

    private GssCaller.Header header(NfsCall call, int service) {
        sequence++;
        return new GssCaller.Header(
                sequence, call.program(), call.version(), call.procedureNumber(), GssCaller.DATA, sequence, service);
    }

    private static Outcome doctor(Node node, String... prefix) {
        return Command.run(
                List.of(prefix),
                node.command().stream()
                        .map(word -> word.equals("serve") ? "doctor" : word)
                        .toList());
    }

    private static Path fakeTime() throws IOException {
        try (Stream<Path> found =
                Files.find(Path.of("/usr/lib"), 3, (file, kind) -> file.endsWith("libfaketimeMT.so.1"))) {
            return found.findFirst().orElseThrow();
        }
    }
}
