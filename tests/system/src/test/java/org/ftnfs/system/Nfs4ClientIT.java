package org.ftnfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.ftnfs.protocol.nfs4.OpCode;
import org.ftnfs.system.harness.Command;
import org.ftnfs.system.harness.Daemon;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.LinuxGuest;
import org.ftnfs.system.harness.LongRunning;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.system.harness.Privileged;
import org.ftnfs.system.harness.Product;
import org.ftnfs.testsupport.Ports;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The Linux client on NFSv4.1 and 4.2. */
@Privileged
class Nfs4ClientIT {
    private static final String SERVICE = "10.77.0.1";
    private static final String ELSEWHERE = "10.77.0.4";
    private static final String EXPORTS = """
            /files           10.77.0.0/24(rw,insecure,no_root_squash)
            /shelf/elsewhere 10.77.0.0/24(refer=/far@10.77.0.4)
            """;

    /** Remarks of the group "Sequence" are about TCP's handshakes and windows. */
    private static final String COMPLAINTS = "tcp.srcport == 2049 && (_ws.malformed || _ws.expert.group !== Sequence)";

    @RegisterExtension
    final Lab lab = new Lab();

    private LinuxGuest guest;

    @BeforeEach
    void prepareGuest() {
        guest = LinuxGuest.prepare(lab);
    }

    @Test
    void aPlainMountGets42AndRunsTarDiffGitAndPostmarkAsDoes41() throws IOException {
        runWorkloads("4.2", "4.1");
    }

    @Test
    void holesClonesAttributesReferralsAndAutofsWorkAndTsharkDecodesEveryReply() throws IOException {
        useFeatures();
    }

    @Test
    void theRedirectorCarriesASessionItsLocksAndItsCallbacksThroughATakeover() throws IOException {
        Pair pair = lab.pair().set("--exports", lab.file("exports", EXPORTS));
        pair.b().set("--listen", Ports.text(Ports.free()));
        pair.start();
        List<String> nodes = pair.nodes().stream()
                .map(node -> "--node=" + node.flag("--listen"))
                .toList();
        Daemon redirector = lab.daemon(
                "redirect",
                Product.command("redirect", "--listen", SERVICE + ":2050", nodes, "--secret-file", pair.secretFile()));
        redirector.start();
        redirector.awaitLog("The primary is");
        // Without the callback, the waiter would ask again only after 30 s.
        String script = """
                mount -o port=2050 "$1:/files" /mnt
                exec 3>/mnt/lock
                flock 3
                echo holding
                until [[ -e $2 ]]; do mkdir /mnt/d && rmdir /mnt/d || exit 1; done
                if flock -n /mnt/lock true; then exit 1; fi
                flock -w 25 /mnt/lock true 3>&- &
                sleep 1
                flock -u 3
                wait $!
                """;
        Daemon client = lab.daemon("guest", guest.command(script, SERVICE, lab.path("stop")));
        client.start();
        client.awaitLog("holding");

        Node survivor = pair.killPrimary();
        long sequence = survivor.awaitPrimary().sequence();
        survivor.await("work of the guest", status -> status.sequence() > sequence + 20);
        lab.file("stop", "");
        assertThat(client.awaitExit()).isZero();
    }

    @Test
    @LongRunning
    void aPlainMountOfAVolumeOfTheFirstReleaseGetsNfs3UntilTheUpgrade() {
        Path archive = Product.CHECKOUT.resolve("tests/system/src/test/volumes/format-1.tar.gz");
        Command.run("tar", "-xzf", archive, "--no-same-owner", "-C", lab.path(""))
                .succeeded();
        Node server = lab.single()
                .set("--data", lab.path("single"))
                .set("--listen", SERVICE + ":2049")
                .set("--exports", lab.file("exports", LinuxGuest.EXPORTS))
                .startServing();
        List<String> mount = guest.command("mount \"$1:/\" /mnt; ls /mnt; grep /mnt /proc/mounts", SERVICE);

        assertThat(Command.run(mount).succeeded()).contains("vers=3");
        assertThat(server.log()).contains("until `ftnfs upgrade`").doesNotContain("NFSv4.0");
        Product.run("upgrade", "--admin", server.flag("--admin")).succeeded();
        assertThat(Command.run(mount).succeeded()).contains("vers=4.2");
    }

    @ParameterizedTest
    @ValueSource(strings = {"4.2", "4.1"})
    @LongRunning
    void linux612RunsTheWorkloads(String version) throws IOException {
        guest.withNewerKernel();
        assertThat(runWorkloads(version)).contains("Linux 6.12");
    }

    @Test
    @LongRunning
    void linux612UsesTheFeaturesAndReadPlus() throws IOException {
        guest.withNewerKernel();
        assertThat(useFeatures()).contains(OpCode.READ_PLUS.code());
    }

    private Pair startPair() throws IOException {
        return lab.pairAt(guest.hostAddress())
                .set("--listen", SERVICE + ":2049")
                .set("--exports", lab.file("exports", EXPORTS))
                .start();
    }

    /** The mount that is to get 4.2 has no options. */
    private String runWorkloads(String... versions) throws IOException {
        startPair();
        String script = """
                uname -sr
                declare -A options=([4.2]= [4.1]=vers=4.1,nconnect=4)
                for version in $4; do bash "$1" "$2" "${options[$version]}" "$version" "$3"; done
                """;
        String output = Command.run(guest.command(
                        script,
                        resource("linux-workloads.sh"),
                        SERVICE + ":/files",
                        Product.CHECKOUT,
                        String.join(" ", versions)))
                .succeeded();
        System.out.print(output);
        for (String version : versions) {
            assertThat(output).containsSubsequence("vers=" + version, "Deleting files...Done", "all done");
        }
        return output;
    }

    /** Gives the codes of the operations that tshark has seen answered. */
    private Set<Integer> useFeatures() throws IOException {
        Pair pair = startPair();
        guest.addHostAddress(ELSEWHERE);
        lab.single()
                .set("--listen", ELSEWHERE + ":2049")
                .set("--exports", lab.file("far-exports", "/far 10.77.0.0/24(rw,insecure)\n"))
                .startServing();
        Path capture = lab.path("capture.pcapng");
        Daemon dumpcap = lab.daemon(
                "dumpcap",
                Command.words("dumpcap", "-q", "-B", 64, "-i", "guest-bridge", "-f", "tcp port 2049", "-w", capture));
        dumpcap.start();
        dumpcap.awaitLog("File: ");

        System.out.print(Command.run(guest.command("bash \"$@\"", resource("nfs4-features.sh"), SERVICE))
                .succeeded());
        assertThat(pair.primary().log()).contains("Refused NFSv4.0 to 10.77.0.2", "vers=4.1");
        assertThat(Command.run("curl", "-sf", "http://" + pair.primary().flag("--admin") + "/metrics")
                        .succeeded())
                .containsPattern("ftnfs_calls_total.procedure=\"CLONE\",program=\"nfs4.2\"")
                .containsPattern(
                        "ftnfs_call_errors_total.procedure=\"REMOVEXATTR\",program=\"nfs4.2\",status=\"NOXATTR\"");

        dumpcap.terminate();
        // tshark has this one remark on every reply to CLOSE, whatever it holds.
        assertThat(tshark(capture, COMPLAINTS, "_ws.expert.message").lines().distinct())
                .containsExactly("State ID deprecated in CLOSE responses [RFC7530 16.2.5]");
        Set<Integer> answered = Stream.of(tshark(capture, "rpc.msgtyp == 1 && nfs.opcode", "nfs.opcode")
                        .split("[,\n]"))
                .map(Integer::valueOf)
                .collect(Collectors.toSet());
        assertThat(answered)
                .containsAll(Stream.of(
                                OpCode.READDIR,
                                OpCode.SEEK,
                                OpCode.ALLOCATE,
                                OpCode.DEALLOCATE,
                                OpCode.COPY,
                                OpCode.CLONE,
                                OpCode.GETXATTR,
                                OpCode.SETXATTR,
                                OpCode.LISTXATTRS,
                                OpCode.REMOVEXATTR)
                        .map(OpCode::code)
                        .toList());
        return answered;
    }

    private static String tshark(Path capture, String filter, String field) {
        // The client's port may be that of another protocol, which tshark would prefer.
        List<String> decoding = List.of("-n", "-d", "tcp.port==1-65535,rpc", "-o", "tcp.reassemble_out_of_order:TRUE");
        return Command.run("tshark", decoding, "-r", capture, "-Y", filter, "-T", "fields", "-e", field)
                .succeeded();
    }

    private static Path resource(String name) {
        return Product.CHECKOUT.resolve("tests/system/src/test/resources").resolve(name);
    }
}
