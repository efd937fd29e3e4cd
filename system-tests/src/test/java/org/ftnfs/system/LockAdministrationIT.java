package org.ftnfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import org.ftnfs.protocol.client.BlockingRpc;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nlm.LockCall;
import org.ftnfs.protocol.nlm.NlmLock;
import org.ftnfs.protocol.nlm.NlmProcedure;
import org.ftnfs.protocol.nlm.NlmResult;
import org.ftnfs.protocol.nlm.NlmStatus;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.system.harness.Product;
import org.ftnfs.system.harness.Service;
import org.ftnfs.system.harness.Wait;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class LockAdministrationIT {
    @RegisterExtension
    final Lab lab = new Lab();

    private int xid;

    @Test
    void anOperatorClearsADeadClientsLocksWithTheSecret() throws IOException {
        Pair pair = lab.pair().start();
        NfsClient client = lab.closing(pair.service().mount());
        FileHandle file = client.create(client.root(), "f");
        assertThat(lock(pair.service(), file, "dead\n\033[2J", true, Credentials.ROOT))
                .isEqualTo(NlmStatus.GRANTED);
        List<Object> locks = List.of("locks", "--admin", pair.switchOver().flag("--admin"));

        assertThat(Product.run(locks).succeeded()).contains("(dead\\x0a\\x1b[2J) has 1");
        assertThat(Product.run(locks, "--clear", "127.0.0.1").err()).contains("--secret-file");
        assertThat(lock(pair.service(), file, "alive", true, Credentials.ROOT)).isEqualTo(NlmStatus.DENIED);
        assertThat(Product.run(locks, "--clear", "127.0.0.1", "--secret-file", pair.secretFile())
                        .succeeded())
                .contains("Cleared 1 lock.");
        assertThat(lock(pair.service(), file, "alive", true, Credentials.ROOT)).isEqualTo(NlmStatus.GRANTED);
    }

    @Test
    void modesAndExportsDecideWhoMayLock() throws IOException {
        Node server = lab.single().startServing();
        NfsClient client = lab.closing(server.service().mount());
        FileHandle secret = client.create(client.root(), "secret", 0600);
        FileHandle open = client.create(client.root(), "open", 0444);
        server.terminate();
        server.set("--exports", lab.file("exports", "/ 127.0.0.1(ro,insecure)\n"))
                .startServing();
        Credentials stranger = Credentials.sys(1000, 1000);

        assertThat(List.of(
                        lock(server.service(), secret, "a", false, stranger),
                        lock(server.service(), open, "a", true, stranger),
                        lock(server.service(), open, "a", false, stranger)))
                .containsExactly(NlmStatus.FAILED, NlmStatus.ROFS, NlmStatus.GRANTED);
        assertThat(Product.run("locks", "--admin", server.flag("--admin"), "--clear", "a")
                        .succeeded())
                .contains("Cleared 1 lock.");
    }

    private NlmStatus lock(Service service, FileHandle file, String host, boolean exclusive, Credentials caller)
            throws IOException {
        NlmLock range = new NlmLock(Bytes.of(host), file, Bytes.EMPTY, 1, 0, 0);
        LockCall call = new LockCall(NlmProcedure.LOCK, 4, Bytes.EMPTY, false, exclusive, range, false, 1);
        try (BlockingRpc rpc = new BlockingRpc(service.address(), Wait.PATIENCE)) {
            return rpc.call(++xid, caller, call, in -> NlmResult.decode(NlmProcedure.LOCK, 4, in))
                    .status();
        }
    }
}
