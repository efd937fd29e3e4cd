package org.ftnfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import org.ftnfs.protocol.client.NfsUrl;
import org.ftnfs.system.harness.Command;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.LinuxGuest;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.system.harness.Privileged;
import org.ftnfs.system.harness.Product;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

@Privileged
class LinuxClientIT {
    @RegisterExtension
    final Lab lab = new Lab();

    @Test
    void onNfs3RunsTarDiffGitAndPostmark() throws IOException {
        LinuxGuest guest = LinuxGuest.prepare(lab);
        Pair pair = lab.pairAt(guest.hostAddress())
                .set("--exports", lab.file("exports", LinuxGuest.EXPORTS))
                .start();
        NfsUrl url = pair.service().url("/");
        String script =
                Files.readString(Product.CHECKOUT.resolve("tests/system/src/test/resources/linux-workloads.sh"));
        String output = Command.run(guest.command(script, LinuxGuest.workloadArguments(url.host(), url)))
                .succeeded();
        System.out.print(output);
        assertThat(output).contains("Deleting files...Done", "all done");
    }
}
