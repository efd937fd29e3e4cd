package org.ftnfs.system.tee;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.UnaryOperator;
import org.assertj.core.api.InstanceOfAssertFactories;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.protocol.client.NfsUrl;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rpc.RpcCall;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.system.harness.Browser;
import org.ftnfs.system.harness.Command;
import org.ftnfs.system.harness.Daemon;
import org.ftnfs.system.harness.Ganesha;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.LinuxGuest;
import org.ftnfs.system.harness.Outcome;
import org.ftnfs.system.harness.Payload;
import org.ftnfs.system.harness.PlantedFault;
import org.ftnfs.system.harness.Privileged;
import org.ftnfs.system.harness.TamperingProxy;
import org.ftnfs.system.harness.Trees;
import org.ftnfs.system.harness.Wait;
import org.ftnfs.tee.report.Report;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Shows that the Tee is right: it finds nothing between two equal servers, and finds what is planted. */
@Privileged
class TeeOnGaneshaIT {
    private static final String MARKUP_NAME = "<img src=x onerror=\"document.body.remove()\">";

    @RegisterExtension
    final Lab lab = new Lab();

    @Test
    void twoExportsAgreeUnderTheKernelsLoadThoughTheComparerIsKilled() throws IOException {
        LinuxGuest linux = LinuxGuest.prepare(lab);
        Ganesha ganesha = Ganesha.start(lab);
        Tee tee = Tee.start(lab, linux.hostAddress(), ganesha.url());
        KernelLoad load = KernelLoad.boot(lab, linux, "");
        load.begin(tee.url());

        Daemon comparer = tee.compare(ganesha.secondUrl());
        tee.await("first comparison", server -> server.compared() > 0);
        comparer.kill();
        long before = tee.read().servers().get(0).onceSynchronized().seen();
        comparer.start();
        tee.await("synchronization", server -> server.onceSynchronized().seen() > before);
        load.finish();

        tee.assertAgreement();
        assertThat(describe(ganesha.secondUrl())).isEqualTo(describe(ganesha.url()));
    }

    @Test
    void namesEachPlantedFaultAndShowsThemInABrowser() throws IOException {
        Ganesha ganesha = Ganesha.start(lab);
        AtomicReference<UnaryOperator<NfsResult>> fault = new AtomicReference<>(UnaryOperator.identity());
        TamperingProxy proxy = lab.closing(
                new TamperingProxy(ganesha.secondUrl(), result -> fault.get().apply(result)));
        Tee tee = Tee.start(lab, InetAddress.getLoopbackAddress(), ganesha.url());
        NfsClient client = lab.closing(NfsClient.mount(tee.url()));
        FileHandle file = client.create(client.root(), MARKUP_NAME);
        client.write(file, 0, Payload.of(1, 5000));
        tee.compare(proxy.url());
        tee.settle();
        exercise(client, file);
        tee.assertAgreement();

        List<String> expected = new ArrayList<>();
        for (PlantedFault planted : PlantedFault.values()) {
            fault.set(planted::plantIn);
            exercise(client, file);
            tee.settle();
            expected.addAll(namesOf(planted));
            assertThat(tee.read().discrepancies())
                    .as("after %s", planted)
                    .extracting(found -> found.procedure() + " " + found.field())
                    .containsExactlyInAnyOrderElementsOf(expected);
        }

        Outcome json = tee.report("--json");
        assertThat(json.status()).isEqualTo(1);
        JsonNode report = new ObjectMapper().readTree(json.out());
        assertThat(report.get("compared").asLong()).isPositive();
        assertThat(report.get("discrepancies"))
                .map(each ->
                        each.get("procedure").asText() + " " + each.get("field").asText() + " " + each.get("count"))
                .hasSameSizeAs(expected)
                .contains("READ eof 1");
        assertShownInBrowser(tee, expected);
    }

    @Test
    void comparesDatagramsAndCopiesAgainAfterFallingBehind() throws IOException {
        Ganesha ganesha = Ganesha.start(lab);
        Tee tee = Tee.start(lab, InetAddress.getLoopbackAddress(), ganesha.url(), "--ring-size", "4M");
        NfsClient client = lab.closing(NfsClient.mount(tee.url()));
        Daemon comparer = tee.compare(ganesha.secondUrl());
        tee.settle();

        sendDatagram(tee, new NfsCall.MkDir(client.root(), Bytes.of("by-udp"), SetAttributes.NONE.withMode(0755)));
        assertThat(tee.assertAgreement().latencies())
                .extracting(Report.Latency::procedure)
                .contains("MKDIR");

        comparer.freeze();
        client.write(client.create(client.root(), "unseen"), 0, Payload.of(1, 6 << 20));
        comparer.thaw();
        tee.await("new copy", server -> server.resynchronizations().containsKey("the comparer fell behind the relay"));
        tee.settle();
        assertThat(tee.read().discrepancies()).isEmpty();
        assertThat(describe(ganesha.secondUrl())).contains("by-udp", "unseen").isEqualTo(describe(ganesha.url()));
    }

    @Test
    void neverWritesToTheReferenceOrToADirectoryInIt() throws IOException {
        Ganesha ganesha = Ganesha.start(lab);
        Path inner = Files.createDirectory(ganesha.directory().resolve("inner"));
        Files.writeString(ganesha.directory().resolve("precious"), "text");
        Map<Path, String> before = Trees.snapshot(ganesha.directory());
        Tee tee = Tee.start(lab, InetAddress.getLoopbackAddress(), ganesha.url());

        Daemon comparer = tee.compare(
                new NfsUrl("127.0.0.2", inner.toString(), Ganesha.NFS_PORT, Ganesha.MOUNT_PORT), "--overwrite");

        assertThat(comparer.awaitExit()).isEqualTo(1);
        assertThat(comparer.log()).contains("is the reference, or shares files with it");
        assertThat(Trees.snapshot(ganesha.directory())).isEqualTo(before);
    }

    private static List<String> namesOf(PlantedFault fault) {
        return switch (fault) {
            case MISSING_EOF -> List.of("READ eof");
            case WRONG_DATA_BYTE -> List.of("READ data");
            case WRONG_MODE_BIT -> List.of("GETATTR obj_attributes.mode");
            case WRONG_STATUS -> List.of("LOOKUP status");
            case MISSING_ENTRY -> List.of("READDIRPLUS entries");
            case WRONG_PRE_OPERATION_TIMES -> List.of("CREATE dir_wcc.before.mtime", "CREATE dir_wcc.before.ctime");
        };
    }

    /** Makes one call for each fault to spoil. */
    private static void exercise(NfsClient client, FileHandle file) throws IOException {
        client.read(file, 0, 8192);
        client.getAttr(file);
        client.call(new NfsCall.Lookup(client.root(), Bytes.of("absent")));
        client.list(client.root());
        client.create(client.root(), "new");
        client.remove(client.root(), "new");
    }

    private static void sendDatagram(Tee tee, NfsCall call) throws IOException {
        ByteBuf message = Unpooled.buffer();
        RpcCall.encodeHeader(message, 1, Credentials.ROOT, call);
        call.encode(message);
        try (DatagramSocket socket = new DatagramSocket()) {
            socket.setSoTimeout((int) Wait.PATIENCE.toMillis());
            socket.connect(InetAddress.getLoopbackAddress(), tee.url().nfsPort());
            socket.send(new DatagramPacket(ByteBufUtil.getBytes(message), message.readableBytes()));
            socket.receive(new DatagramPacket(new byte[1024], 1024));
        }
    }

    private void assertShownInBrowser(Tee tee, List<String> kinds) throws IOException {
        Path page = lab.path("report.html");
        assertThat(tee.report("--html", page).status()).isEqualTo(1);
        Browser browser = Browser.open(lab, page.toUri().toString());
        browser.screenshot("tee-report");

        assertThat(browser.evaluate("[...document.querySelectorAll('h4')].map(each => each.innerText)"))
                .asInstanceOf(InstanceOfAssertFactories.LIST)
                .containsExactlyInAnyOrderElementsOf(kinds);
        assertThat(browser.evaluate("document.body.innerText")).asString().contains(MARKUP_NAME, "READDIRPLUS");
        assertThat(browser.evaluate("document.images.length + document.scripts.length"))
                .isEqualTo(0L);
        for (String series : List.of("objects", "calls")) {
            assertThat(browser.evaluate("document.querySelector('path." + series + "').getTotalLength() > 0"))
                    .as("the line of %s", series)
                    .isEqualTo(true);
        }
        assertThat(browser.complaints()).isEmpty();
    }

    /** Each path with its type, mode, owner and links, and each file's checksum, as the host sees them. */
    private static String describe(NfsUrl export) {
        String script = "cd \"$0\" && { find . -printf '%p %y %m %U %G %n %l\\n'; find . -type f -exec cksum {} +; }";
        return Command.run("sh", "-c", script + " | sort", export.path()).succeeded();
    }
}
