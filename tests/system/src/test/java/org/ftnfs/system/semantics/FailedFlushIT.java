package org.ftnfs.system.semantics;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.Stability;
import org.ftnfs.system.harness.Command;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Payload;
import org.ftnfs.system.harness.Wire;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class FailedFlushIT {
    @RegisterExtension
    final Lab lab = new Lab();

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void aWriteThatTheDiskRefusesIsNeverAcknowledgedAndTheVerifierTellsIfItIsGone(boolean memoryLog)
            throws IOException {
        Node node = lab.single().set("--memory-log", memoryLog ? null : "off").startServing();
        NfsClient nfs = lab.closing(node.service().mount());
        FileHandle kept = nfs.create(nfs.root(), "kept");
        FileHandle refused = nfs.create(nfs.root(), "refused");
        long verifier =
                nfs.write(kept, 0, OnSharedPair.HELLO, Stability.FILE_SYNC).verifier();

        // From here on the kernel fails the node's writes beyond that offset of any file.
        Command.run("prlimit", "--pid", node.handle().pid(), "--fsize=" + (256 << 10))
                .succeeded();
        try (Wire wire = new Wire(node.service())) {
            wire.send(1, OnSharedPair.write(refused, Payload.of(1, 1 << 20)));
            assertThat(wire.endsWithoutReply()).isTrue();
        }
        assertThat(node.awaitExit()).isEqualTo(1);

        node.startServing();
        assertThat(nfs.commit(kept) == verifier).isEqualTo(memoryLog);
        assertThat(nfs.readAll(kept)).isEqualTo(OnSharedPair.HELLO);
        assertThat(nfs.readAll(refused)).isEqualTo(memoryLog ? Payload.of(1, 1 << 20) : new byte[0]);
    }
}
