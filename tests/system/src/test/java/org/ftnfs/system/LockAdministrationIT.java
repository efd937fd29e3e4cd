package org.ftnfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nlm.NlmStatus;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Locker;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.system.harness.Product;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class LockAdministrationIT {
    @RegisterExtension
    final Lab lab = new Lab();

    private final Locker locker = new Locker();

    @Test
    void anOperatorListsAndClearsLocksThroughTheBackup() throws IOException {
        Pair pair = lab.pair().start();
        NfsClient client = lab.closing(pair.service().mount());
        FileHandle file = client.create(client.root(), "f\033[2J");
        assertThat(locker.lock(pair.service(), file, "dead\n\033[2J", true, Credentials.ROOT))
                .isEqualTo(NlmStatus.GRANTED);
        List<Object> locks =
                List.of("locks", "--admin", pair.other(pair.switchOver()).flag("--admin"));

        assertThat(Product.run(locks).succeeded())
                .contains("(dead\\x0a\\x1b[2J) has 1", "Give --secret-file")
                .doesNotContain("/f");
        assertThat(Product.run(locks, "--secret-file", pair.secretFile()).succeeded())
                .containsPattern("held +0-end +/f\\\\033\\[2J\n");
        assertThat(Product.run(locks, "--clear", "127.0.0.1").err()).contains("--secret-file");
        assertThat(locker.lock(pair.service(), file, "alive", true, Credentials.ROOT))
                .isEqualTo(NlmStatus.DENIED);
        assertThat(Product.run(locks, "--clear", "127.0.0.1", "--secret-file", pair.secretFile())
                        .succeeded())
                .contains("Cleared 1 lock.");
        assertThat(locker.lock(pair.service(), file, "alive", true, Credentials.ROOT))
                .isEqualTo(NlmStatus.GRANTED);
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
                        locker.lock(server.service(), secret, "a", false, stranger),
                        locker.lock(server.service(), open, "a", true, stranger),
                        locker.lock(server.service(), open, "a", false, stranger)))
                .containsExactly(NlmStatus.FAILED, NlmStatus.ROFS, NlmStatus.GRANTED);
        assertThat(Product.run("locks", "--admin", server.flag("--admin"), "--clear", "a")
                        .succeeded())
                .contains("Cleared 1 lock.");
    }
}
