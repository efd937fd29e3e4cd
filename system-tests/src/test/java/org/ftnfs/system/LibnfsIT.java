package org.ftnfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.protocol.client.NfsUrl;
import org.ftnfs.system.harness.Command;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Privileged;
import org.ftnfs.system.harness.Service;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

@Privileged
class LibnfsIT {
    @RegisterExtension
    final Lab lab = new Lab();

    @Test
    void copiesListsAndPrintsAFile() throws IOException {
        Service service = lab.pair().start().service();
        String text = "a line of a file that is longer than one transfer\n".repeat(70_000);
        NfsClient nfs = lab.closing(service.mount());
        nfs.mkdir(nfs.root(), "shared");
        NfsUrl file = service.url("/shared/copy");
        List<String> asNobody = List.of("setpriv", "--reuid=65534", "--regid=65534", "--clear-groups");

        Command.run("nfs-cp", lab.file("original", text), file).succeeded();
        assertThat(Command.run(asNobody, "nfs-ls", service.url("/shared")).succeeded())
                .containsPattern(text.length() + " +copy");
        assertThat(Command.run("nfs-cat", file).succeeded()).isEqualTo(text);
        Command.run("nfs-cp", file, lab.path("back")).succeeded();
        assertThat(lab.path("back")).hasSameBinaryContentAs(lab.path("original"));
    }
}
