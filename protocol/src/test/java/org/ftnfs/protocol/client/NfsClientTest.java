package org.ftnfs.protocol.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.netty.channel.EventLoopGroup;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketTimeoutException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import org.ftnfs.protocol.Transport;
import org.ftnfs.protocol.mount.MountProcedure;
import org.ftnfs.protocol.mount.MountResult;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsProcedure;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs.NfsVersion;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rpc.RpcError;
import org.ftnfs.protocol.rpc.RpcException;
import org.ftnfs.protocol.rpc.RpcHandler;
import org.ftnfs.protocol.rpc.RpcLimits;
import org.ftnfs.protocol.rpc.RpcServer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@Timeout(60)
class NfsClientTest {
    private static final FileHandle ROOT = FileHandle.wrap(new byte[] {1});

    private final EventLoopGroup group = Transport.newLoop("test", true);
    private final List<Integer> xids = new CopyOnWriteArrayList<>();
    private final List<Credentials> callers = new CopyOnWriteArrayList<>();

    @AfterEach
    void stop() {
        group.shutdownGracefully(0, 1, TimeUnit.SECONDS).syncUninterruptibly();
    }

    @Test
    void resendsWithTheSameXidAfterAReset() throws IOException {
        NfsUrl url = serve((connection, call) -> {
            xids.add(call.xid());
            callers.add(call.credentials());
            if (xids.size() == 1) {
                connection.reset();
            }
            connection.reply(call, NfsProcedure.REMOVE.failure(NfsStatus.NOENT));
        });
        try (NfsClient client =
                NfsClient.mount(url).as(Credentials.sys(5, 6, 7)).resendingFor(Duration.ofSeconds(30))) {
            assertThatThrownBy(() -> client.remove(client.root(), "a"))
                    .isInstanceOf(NfsException.class)
                    .hasMessage("REMOVE failed with NOENT");
        }
        assertThat(xids).hasSize(2).containsOnly(xids.get(0));
        assertThat(callers).containsOnly(Credentials.sys(5, 6, 7));
    }

    @Test
    void tellsSilenceRefusalAndGarbageApart() throws IOException {
        NfsUrl url = serve((connection, call) -> {
            switch (NfsProcedure.of(call.procedure())) {
                case GETATTR -> connection.drop(call);
                case FSSTAT -> connection.reject(call, RpcError.PROC_UNAVAIL);
                default -> connection.reply(call, out -> out.writeInt(12345));
            }
        });
        try (NfsClient client = NfsClient.mount(url);
                BlockingRpc hasty = new BlockingRpc(MountClient.address(url, url.nfsPort()), Duration.ofMillis(500))) {
            assertThatThrownBy(client::fsStat).isInstanceOf(RpcException.class).hasMessageContaining("PROC_UNAVAIL");
            assertThatThrownBy(client::fsInfo).hasMessageContaining("12345 is not an NFSv3 status");
            assertThatThrownBy(() -> hasty.call(1, Credentials.ROOT, new NfsCall.GetAttr(ROOT), in -> in))
                    .isInstanceOf(SocketTimeoutException.class);
        }
    }

    @Test
    void parsesUrls() {
        assertThat(NfsUrl.parse("nfs://filer")).isEqualTo(new NfsUrl("filer", "/", 0, 0));
        assertThat(NfsUrl.parse("nfs://filer:7/a b?version=3")).isEqualTo(new NfsUrl("filer", "/a b", 7, 0));
        String full = "nfs://[::1]/a/b?nfsport=1&mountport=2";
        assertThat(NfsUrl.parse(full))
                .isEqualTo(new NfsUrl("::1", "/a/b", 1, 2))
                .hasToString(full);
        assertThat(NfsUrl.parse("nfs://filer/a?version=4.1"))
                .isEqualTo(new NfsUrl("filer", "/a", 0, 0, NfsVersion.V4_1))
                .hasToString("nfs://filer/a?version=4.1");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "filer:/a",
                "nfs:///a",
                "nfs://h/?nfsport=65536",
                "nfs://h/?mountport=",
                "nfs://h/?x=1",
                "nfs://h/?version=4"
            })
    void refusesBadUrls(String url) {
        assertThatThrownBy(() -> NfsUrl.parse(url)).hasMessageStartingWith("'" + url + "' is not an NFS URL: ");
    }

    private NfsUrl serve(RpcHandler nfs) {
        RpcServer server = new RpcServer(group.next(), RpcLimits.DEFAULT, (connection, call) -> {
            if (call.program() == MountProcedure.PROGRAM) {
                connection.reply(call, new MountResult.Mounted(ROOT, List.of(Credentials.AUTH_SYS)));
            } else {
                nfs.onCall(connection, call);
            }
        });
        return NfsUrl.of(server.bind(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), false)
                .join());
    }
}
