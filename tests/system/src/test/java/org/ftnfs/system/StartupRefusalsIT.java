package org.ftnfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import org.assertj.core.api.AbstractStringAssert;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.testsupport.Ports;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class StartupRefusalsIT {
    @RegisterExtension
    final Lab lab = new Lab();

    private static AbstractStringAssert<?> refusalOf(Node node) throws IOException {
        return Refusal.of(node.command(), node.data());
    }

    @Test
    void aDataDirectoryInUseOrOfANewerFormat() throws IOException {
        Node running = lab.single().set("--flush-interval", "200ms").startServing();
        running.awaitCheckpoint();
        // Frozen, so that any change to the directory is the second server's.
        running.freeze();
        refusalOf(lab.single().set("--data", running.data()))
                .contains(running.data().toString(), "in use");
        running.thaw();
        assertThat(running.terminate()).isZero();

        Path label = running.data().resolve("ftnfs-volume");
        Files.writeString(label, Files.readString(label).replace("format 1", "format 2"));
        refusalOf(running).contains("version 2", "newer ftnfs");
    }

    @Test
    void aForeignDirectory() throws IOException {
        Node node = lab.single();
        Files.writeString(Files.createDirectory(node.data()).resolve("holiday.jpg"), "not a volume");
        refusalOf(node).contains(node.data().toString());
        refusalOf(node.set("--data", lab.file("plain-file", "not a directory"))).contains("plain-file");
    }

    @ParameterizedTest
    @ValueSource(strings = {"--listen", "--admin"})
    void aBusyPortOfASingleServer(String flag) throws IOException {
        assertRefusesBusy(lab.single(), flag);
    }

    @Test
    void aBusyLinkPort() throws IOException {
        assertRefusesBusy(lab.pair().a(), "--link");
    }

    private void assertRefusesBusy(Node node, String flag) throws IOException {
        InetSocketAddress busy = Ports.free();
        lab.closing(new ServerSocket(busy.getPort(), 1, busy.getAddress()));
        refusalOf(node.set(flag, Ports.text(busy))).contains(Ports.text(busy), "in use", flag);
    }

    @Test
    void aWrongSecretOrAPeerOfAnotherVolume() throws IOException {
        Node stranger = lab.single().startServing();
        assertThat(stranger.terminate()).isZero();
        Pair pair = lab.pair().start();
        Node primary = pair.primary();
        Node node = pair.other(primary);
        assertThat(node.terminate()).isZero();

        refusalOf(node.set("--secret-file", lab.file("wrong", "not the secret of this pair")))
                .contains("secret");
        refusalOf(node.set("--secret-file", lab.path("missing"))).contains("missing");
        node.set("--secret-file", pair.secretFile());
        refusalOf(node.set("--volume", "another")).contains("volume");
        refusalOf(node.set("--volume", null).set("--data", stranger.data())).contains("volume");
        primary.awaitPrimary();
    }
}
