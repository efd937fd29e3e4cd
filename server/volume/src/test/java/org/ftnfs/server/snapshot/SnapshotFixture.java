package org.ftnfs.server.snapshot;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.ftnfs.containerfs.Snapshots;
import org.ftnfs.protocol.mount.MountCall;
import org.ftnfs.protocol.mount.MountProcedure;
import org.ftnfs.protocol.mount.MountResult;
import org.ftnfs.protocol.nfs.Attributes;
import org.ftnfs.protocol.nfs.CreateMode;
import org.ftnfs.protocol.nfs.DirectoryEntry;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.ftnfs.protocol.nfs.Stability;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.server.memory.MemoryClient;
import org.ftnfs.server.memory.MemoryServer;

/** A server in memory with a client, and short ways to do what users and operators do. */
final class SnapshotFixture {
    final MemoryServer server;
    final MemoryClient client;
    final FileHandle root;

    SnapshotFixture() throws IOException {
        this(new MemoryServer());
    }

    SnapshotFixture(MemoryServer server) {
        this.server = server;
        client = server.connect(900);
        root = client.mount();
    }

    /** Runs the server until the request is answered. A refusal is the cause of what it throws. */
    <T> T ask(Function<SnapshotRequests, CompletableFuture<T>> request) {
        CompletableFuture<T> answer =
                request.apply(new SnapshotRequests(server.volume().term().orElseThrow()));
        server.runUntil(answer::isDone);
        return answer.join();
    }

    void snapshot(String name) {
        ask(requests -> requests.create(name));
    }

    List<String> snapshots() {
        return ask(SnapshotRequests::list).snapshots().stream()
                .map(SnapshotReports.Entry::name)
                .toList();
    }

    void restore(String name, String path) {
        ask(requests -> requests.restore(name, path));
        server.runUntil(
                () -> !Snapshots.hasWork(server.volume().term().orElseThrow().store()));
    }

    FileHandle mkdir(FileHandle directory, String name, int mode) {
        NfsCall call = new NfsCall.MkDir(directory, Bytes.of(name), SetAttributes.NONE.withMode(mode));
        return ((NfsResult.Created) client.call(call)).handle();
    }

    /** Makes the file if it is missing. */
    FileHandle write(FileHandle directory, String name, String text) {
        NfsCall create = new NfsCall.Create(
                directory,
                Bytes.of(name),
                CreateMode.UNCHECKED,
                SetAttributes.NONE.withMode(0644).withSize(0),
                0);
        FileHandle file = ((NfsResult.Created) client.call(create)).handle();
        assertThat(client.call(writeCall(file, text)).status()).isEqualTo(NfsStatus.OK);
        return file;
    }

    static NfsCall writeCall(FileHandle file, String text) {
        byte[] data = text.getBytes(UTF_8);
        return new NfsCall.Write(file, 0, data.length, Stability.FILE_SYNC, Unpooled.wrappedBuffer(data));
    }

    void change(NfsCall call) {
        assertThat(client.call(call).status()).isEqualTo(NfsStatus.OK);
    }

    String read(FileHandle file) {
        return ((NfsResult.Read) client.call(new NfsCall.Read(file, 0, 4096)))
                .data()
                .toString(UTF_8);
    }

    FileHandle at(FileHandle start, String path) {
        FileHandle step = start;
        for (String name : path.split("/", -1)) {
            NfsResult found = client.call(new NfsCall.Lookup(step, Bytes.of(name)));
            assertThat(found.status()).as("lookup of %s in %s", name, path).isEqualTo(NfsStatus.OK);
            step = ((NfsResult.Lookup) found).handle();
        }
        return step;
    }

    NfsStatus lookupStatus(FileHandle directory, String name) {
        return client.call(new NfsCall.Lookup(directory, Bytes.of(name))).status();
    }

    Attributes attributes(FileHandle file) {
        return ((NfsResult.GetAttr) client.call(new NfsCall.GetAttr(file))).attributes();
    }

    /** Lists with small replies, so that the cookies are used. */
    List<DirectoryEntry> entries(FileHandle directory) {
        List<DirectoryEntry> entries = new ArrayList<>();
        while (true) {
            long cookie =
                    entries.isEmpty() ? 0 : entries.get(entries.size() - 1).cookie();
            NfsResult.ReadDirPlus page =
                    (NfsResult.ReadDirPlus) client.call(new NfsCall.ReadDirPlus(directory, cookie, 0, 1024, 1024));
            entries.addAll(page.entries());
            if (page.eof()) {
                return entries;
            }
            assertThat(page.entries()).isNotEmpty();
        }
    }

    List<String> names(FileHandle directory) {
        return entries(directory).stream()
                .skip(2)
                .map(entry -> new String(entry.name().unwrap(), UTF_8))
                .toList();
    }

    MountResult mount(String path) {
        return MountProcedure.MNT.decodeResult(
                client.exchange(Credentials.ROOT, new MountCall(MountProcedure.MNT, Bytes.of(path))));
    }

    FileHandle mounted(String path) {
        return ((MountResult.Mounted) mount(path)).handle();
    }
}
