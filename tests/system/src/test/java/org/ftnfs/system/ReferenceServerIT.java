package org.ftnfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import org.ftnfs.protocol.client.NfsUrl;
import org.ftnfs.system.harness.Command;
import org.ftnfs.system.harness.Ganesha;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.LinuxGuest;
import org.ftnfs.system.harness.Privileged;
import org.ftnfs.system.harness.Product;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Shows that the guest and its workloads are sound, by running them on another server. */
@Privileged
class ReferenceServerIT {
    @RegisterExtension
    final Lab lab = new Lab();

    @Test
    void theLinuxWorkloadsPassOnGanesha() throws IOException {
        LinuxGuest guest = LinuxGuest.prepare(lab);
        NfsUrl url = Ganesha.start(lab).url();
        String script =
                Files.readString(Product.CHECKOUT.resolve("tests/system/src/test/resources/linux-workloads.sh"));
        String host = guest.hostAddress().getHostAddress();
        String output = Command.run(guest.command(script, LinuxGuest.workloadArguments(host, url)))
                .succeeded();
        System.out.print(output);
        assertThat(output).contains("Deleting files...Done", "all done");
    }
}
