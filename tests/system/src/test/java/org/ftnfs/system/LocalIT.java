package org.ftnfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.ftnfs.diskdriver.MemoryLogFile;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.system.harness.Daemon;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Outcome;
import org.ftnfs.system.harness.Payload;
import org.ftnfs.system.harness.Product;
import org.ftnfs.system.harness.Service;
import org.ftnfs.system.harness.Wait;
import org.ftnfs.testsupport.Ports;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class LocalIT {
    private static final byte[] CONTENT = Payload.of(1, 10_000);

    @RegisterExtension
    final Lab lab = new Lab();

    private final Service service = new Service(Ports.free());

    private Daemon startLocal(String name) {
        Daemon local = lab.daemon(name, Product.command("local", "--listen", Ports.text(service.address())));
        local.setEnvironment("XDG_DATA_HOME", lab.path("home").toString());
        local.start();
        local.awaitLog("Ctrl-C");
        return local;
    }

    @Test
    void survivesTheFailoverThatItSuggestsKeepsItsDataAndLeavesNoProcess() throws IOException {
        Daemon local = startLocal("first-run");
        assertThat(local.log())
                .contains("sudo mount -o port=" + service.address().getPort() + " 127.0.0.1:/ /tmp/ftnfs");
        NfsClient nfs = lab.closing(service.mount());
        FileHandle file = nfs.create(nfs.root(), "file");
        Outcome second = Product.run("local", "--data", lab.path("home/ftnfs/local"));
        assertThat(second.status()).isEqualTo(1);
        assertThat(second.err()).contains("another 'ftnfs local'").hasLineCount(1);

        Matcher suggestion = Pattern.compile("kill -9 (\\d+)").matcher(local.log());
        assertThat(suggestion.find()).isTrue();
        long pid = Long.parseLong(suggestion.group(1));
        local.handle()
                .children()
                .filter(child -> child.pid() == pid)
                .findFirst()
                .orElseThrow()
                .destroyForcibly();
        nfs.write(file, 0, CONTENT);
        local.awaitLog("restarted with pid");
        Wait.forThe("return of the killed node")
                .untilAsserted(() -> assertThat(local.log()).containsPattern("(?s)restarted with pid.*is backup"));

        List<ProcessHandle> children = local.handle().children().toList();
        assertThat(children).hasSize(3);
        children.stream()
                .filter(child -> local.log().contains("restarted with pid " + child.pid()))
                .findFirst()
                .orElseThrow()
                .destroyForcibly();
        assertThat(local.terminate()).isZero();
        Path own = lab.path("").toRealPath();
        assertThat(MemoryLogFile.list(MemoryLogFile.DEFAULT_PLACE))
                .as("the log of a node that was down at the end")
                .noneMatch(log -> log.directory().startsWith(own));
        assertThat(children).noneMatch(ProcessHandle::isAlive);

        Daemon again = startLocal("second-run");
        assertThat(nfs.readAll(file)).isEqualTo(CONTENT);
        List<ProcessHandle> orphans = again.handle().children().toList();
        again.kill();
        // A process that nobody has reaped counts as alive, but has no command.
        Wait.forThe("end of the orphans")
                .until(() -> orphans.stream()
                        .allMatch(orphan -> orphan.info().command().isEmpty()));
    }
}
