package org.ftnfs.system.release;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.FileType;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.ftnfs.protocol.nlm.NlmStatus;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.system.harness.Command;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Locker;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.system.harness.Payload;
import org.ftnfs.system.harness.Service;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/**
 * Writes the archive that {@link KeptVolumesIT} opens. Run it once for each new format, with {@code
 * -Dit.test=VolumeKeeper -Dformat=N}. Each server ends by a kill, so that its last changes are only in its journal.
 */
class VolumeKeeper {
    @RegisterExtension
    final Lab lab = new Lab();

    @Test
    void keepASingleServerAndAPair() throws IOException {
        Path archive = KeptVolumesIT.ARCHIVES.resolve("format-" + Integer.getInteger("format", 2) + ".tar.gz");
        assertThat(archive).as("a kept volume is never replaced").doesNotExist();

        Node single = KeptVolumesIT.single(lab).set("--flush-interval", "1h").startServing();
        begin(single, null);
        single.terminate();
        finish(single.startServing(), null, "single");

        Pair pair = KeptVolumesIT.pair(lab).set("--flush-interval", "1h").start();
        begin(pair.primary(), pair.secretFile());
        Node primary = pair.switchOver();
        pair.other(primary).terminate();
        primary.await("loss of protection", status -> !status.isProtected());
        finish(primary, pair.secretFile(), "pair");
        pair.witness().terminate();

        Files.createDirectories(archive.getParent());
        List<Object> parts =
                List.of("single", "single.txt", "single.kept", "a", "b", pair.witness(), "pair.txt", "pair.kept");
        // The ballast is 8 MiB of random bytes, which a node makes anew.
        List<String> flags = List.of("--exclude=ftnfs-ballast", "--owner=0", "--group=0", "--numeric-owner");
        Command.run("tar", "-czf", archive, flags, "-C", lab.path(""), parts).succeeded();
    }

    private static void begin(Node server, Path secretFile) throws IOException {
        KeptFeatures features = new KeptFeatures(server, secretFile);
        fill(server, "checkpointed");
        features.add("checkpointed", 2001);
        features.run("snapshot", "create", KeptFeatures.FIRST);
    }

    private void finish(Node server, Path secretFile, String name) throws IOException {
        KeptFeatures features = new KeptFeatures(server, secretFile);
        fill(server, "journaled");
        features.add("journaled", 2002);
        features.run("snapshot", "create", "deleted");
        features.change("checkpointed");
        try (NfsClient nfs = server.service().mount()) {
            FileHandle old = nfs.lookup(nfs.root(), "checkpointed");
            nfs.write(nfs.lookup(old, "large"), 70_000, Payload.of(1, 5_000));
            nfs.setAttr(nfs.lookup(old, "small-30"), SetAttributes.NONE.withSize(10));
            nfs.rename(old, "small-2", nfs.root(), "moved");
            nfs.remove(old, "small-3");
            FileHandle locked = nfs.create(nfs.root(), KeptVolumesIT.LOCKED);
            assertThat(new Locker().lock(server.service(), locked, "holder", true, Credentials.ROOT))
                    .isEqualTo(NlmStatus.GRANTED);
            features.run("snapshot", "create", KeptFeatures.SECOND);
            features.run("snapshot", "delete", "deleted");
            features.run("snapshot", "restore", KeptFeatures.FIRST, "/checkpointed/small-30", "--yes");
            nfs.write(nfs.lookup(old, "clone"), 0, Payload.of(2, 5_000));
            // A stable change, which takes all before it to the disk.
            nfs.mkdir(nfs.root(), "last");
        }
        keepFeatures(features, server.service(), Files.createDirectory(lab.path(name + ".kept")));
        Files.write(lab.path(name + ".txt"), Inventory.of(server.service()));
        server.cutPower();
    }

    private static void keepFeatures(KeptFeatures features, Service service, Path kept) throws IOException {
        features.run("backup", "--snapshot", KeptFeatures.FIRST, "--output", kept.resolve("full"));
        features.run(
                "backup",
                "--snapshot",
                KeptFeatures.SECOND,
                "--since",
                KeptFeatures.FIRST,
                "--output",
                kept.resolve("increment"));
        Files.write(kept.resolve("restored.txt"), KeptFeatures.portable(service, "/.snapshot/" + KeptFeatures.SECOND));
        List<String> lines = features.describe();
        assertThat(lines).filteredOn(line -> line.startsWith("quota ")).hasSize(6);
        assertThat(lines).filteredOn(line -> line.startsWith("snapshot ")).hasSize(3);
        assertThat(lines).anyMatch(line -> line.matches(".*/large/ xattrs=\\[colour:.*data=\\[0-\\d+, \\d+-300001]"));
        assertThat(lines).anyMatch(line -> line.matches(".*/team/ acl=.* 2:2001:6.* default=.* 1002:2011:6.*"));
        Files.write(kept.resolve("features.txt"), lines);
    }

    private static void fill(Node server, String name) throws IOException {
        try (NfsClient nfs = server.service().mount()) {
            FileHandle top = nfs.mkdir(nfs.root(), name, 02775);
            for (int i = 0; i < 40; i++) {
                nfs.write(nfs.create(top, "small-" + i), 0, pattern(i, 1 + i * i * 7));
            }
            FileHandle large = nfs.create(top, "large", 04750);
            nfs.write(large, 0, pattern(40, 300_001));
            nfs.setAttr(large, SetAttributes.NONE.withUid(1234).withGid(-2));
            FileHandle sparse = nfs.create(top, "sparse");
            nfs.write(sparse, 9_000, pattern(41, 100));
            nfs.write(sparse, 1L << 40, pattern(42, 5_000));
            FileHandle deep = nfs.mkdir(nfs.mkdir(top, "x".repeat(255)), "deep", 01777);
            nfs.link(large, deep, "second name");
            nfs.symlink(deep, "link", "../../small-1");
            nfs.create(deep, "empty", 0);
            SetAttributes mode = SetAttributes.NONE.withMode(0640);
            for (FileType type : List.of(FileType.BLOCK, FileType.CHARACTER, FileType.SOCKET, FileType.FIFO)) {
                Bytes notUtf8 = Bytes.wrap(new byte[] {(byte) 0xff, '\n', (byte) type.code()});
                nfs.make(new NfsCall.MkNod(deep, notUtf8, type, mode, 8, 300));
            }
        }
    }

    /** Differs in every page, yet compresses well. */
    private static byte[] pattern(int seed, int length) {
        byte[] unit = Payload.of(seed, 61);
        byte[] bytes = Arrays.copyOf(unit, length);
        for (int i = unit.length; i < length; i++) {
            bytes[i] = bytes[i - unit.length];
        }
        return bytes;
    }
}
