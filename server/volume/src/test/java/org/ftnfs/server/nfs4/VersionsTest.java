package org.ftnfs.server.nfs4;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import java.util.Set;
import org.ftnfs.protocol.mount.MountProcedure;
import org.ftnfs.protocol.nfs.NfsVersion;
import org.ftnfs.protocol.nfs4.CompoundReply;
import org.ftnfs.protocol.nfs4.HandleOp;
import org.ftnfs.protocol.nfs4.Nfs4;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.nlm.NlmProcedure;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rpc.Request;
import org.ftnfs.protocol.rpc.RpcError;
import org.ftnfs.protocol.rquota.QuotaQuery;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.server.memory.MemoryClient;
import org.ftnfs.server.memory.MemoryServer;
import org.ftnfs.server.monitor.Overview;
import org.ftnfs.server.monitor.Section;
import org.junit.jupiter.api.Test;

class VersionsTest {
    private static final Request NULL_3 = Request.raw(Nfs4.PROGRAM, 3, 0, out -> {});
    private static final Request NULL_4 = Request.raw(Nfs4.PROGRAM, 4, 0, out -> {});

    private final MemoryServer server = new MemoryServer();
    private final Client4 client = Client4.mount(server, "one");

    VersionsTest() throws IOException {}

    @Test
    void aMinorVersionThatIsNotOfferedIsAMismatchWithoutResults() {
        server.volume().setNfsVersions(Set.of(NfsVersion.V3, NfsVersion.V4_1));
        for (int minor : List.of(0, 2, 3)) {
            client.minorVersion = minor;
            assertThat(client.alone(client.exchangeId(0)))
                    .isEqualTo(new CompoundReply(Status4.MINOR_VERS_MISMATCH, Bytes.EMPTY, List.of()));
        }
        client.minorVersion = 1;
        client.ok(new HandleOp.PutRootFh());
    }

    @Test
    void aVersionThatIsOffIsRefusedWithTheRangeThatIsOnAndTakesItsSideProtocolsAlong() {
        server.volume().setNfsVersions(Set.of(NfsVersion.V3));
        assertThat(refusalsOf(NULL_4))
                .singleElement()
                .asString()
                .contains(RpcError.programMismatch(3, 3).toString());

        server.volume().setNfsVersions(Set.of(NfsVersion.V4_2));
        assertThat(refusalsOf(NULL_4)).isEmpty();
        assertThat(refusalsOf(NULL_3))
                .singleElement()
                .asString()
                .contains(RpcError.programMismatch(4, 4).toString());
        assertThat(refusalsOf(Request.raw(MountProcedure.PROGRAM, 3, 0, out -> {})))
                .singleElement()
                .asString()
                .contains(RpcError.PROG_UNAVAIL.toString());
        assertThat(refusalsOf(Request.raw(NlmProcedure.PROGRAM, 4, 0, out -> {})))
                .singleElement()
                .asString()
                .contains(RpcError.PROG_UNAVAIL.toString());
        assertThat(refusalsOf(Request.raw(QuotaQuery.PROGRAM, 1, 0, out -> {}))).isEmpty();
    }

    @Test
    void theStatusCountsHostsAndOperationsByVersion() {
        for (int i = 0; i < 3; i++) {
            client.ok(new HandleOp.PutRootFh(), Client4.mkdir("d" + i), new HandleOp.GetFh());
        }
        Section versions = server.volume().sections().stream()
                .filter(section -> section.name().equals("versions"))
                .findFirst()
                .orElseThrow();
        assertThat(versions.summary()).startsWith("3, 4.1, 4.2 (1 host; CREATE 3; ");
        assertThat(versions.gauges()).extracting(Section.Gauge::value).containsExactly(0.0, 0.0, 1.0);
        assertThat(server.volume().reading().clients())
                .singleElement()
                .extracting(Overview.Client::versions)
                .isEqualTo(List.of("4.2"));
    }

    private List<String> refusalsOf(Request request) {
        MemoryClient wire = server.connect(700);
        wire.send(7, Credentials.ROOT, request);
        server.runUntilIdle();
        return wire.connection().refusals();
    }
}
