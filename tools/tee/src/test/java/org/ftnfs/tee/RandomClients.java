package org.ftnfs.tee;

import static org.awaitility.Awaitility.await;

import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicLong;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.protocol.nfs.CreateMode;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.FileType;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.ftnfs.protocol.nfs.Stability;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.xdr.Bytes;

/** Clients that make random calls about the same few names and handles, so that they collide in every way. */
final class RandomClients implements AutoCloseable {
    private static final int CLIENTS = 4;
    private static final int NAMES = 6;

    private final AtomicLong calls = new AtomicLong();
    private final List<FileHandle> directories = new ArrayList<>();
    private final List<FileHandle> files = new ArrayList<>();
    private final ExecutorService threads = Executors.newFixedThreadPool(CLIENTS);
    private final List<CompletableFuture<Void>> running = new ArrayList<>();
    private volatile boolean stopped;

    RandomClients(Rig rig, long seed) throws IOException {
        directories.add(rig.client.root());
        files.add(rig.client.root());
        for (int i = 0; i < CLIENTS; i++) {
            NfsClient client = rig.mount().as(Credentials.sys(i, i));
            Random random = new Random(seed * CLIENTS + i);
            running.add(CompletableFuture.runAsync(() -> work(client, random), threads));
        }
    }

    void awaitCalls(int more) {
        long goal = calls.get() + more;
        await().atMost(Rig.PATIENCE).pollInterval(Duration.ofMillis(5)).until(() -> calls.get() >= goal);
    }

    @Override
    public void close() {
        stopped = true;
        running.forEach(CompletableFuture::join);
        threads.shutdown();
    }

    private void work(NfsClient client, Random random) {
        try (client) {
            while (!stopped) {
                NfsCall.OnHandle call = next(random);
                NfsResult result = client.call(call);
                while (result instanceof NfsResult.ReadDirPlus page && !page.eof()) {
                    long cookie = page.entries().get(page.entries().size() - 1).cookie();
                    result = client.call(new NfsCall.ReadDirPlus(call.handle(), cookie, 0, 4096, 4096));
                }
                learn(call, result, client.root());
                calls.incrementAndGet();
            }
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private synchronized void learn(NfsCall.OnHandle call, NfsResult result, FileHandle root) {
        if (result instanceof NfsResult.Created made) {
            (made.attributes().type() == FileType.DIRECTORY ? directories : files).add(made.handle());
        } else if (result.status() == NfsStatus.STALE
                && !call.handle().equals(root)
                && !(call instanceof NfsCall.Rename || call instanceof NfsCall.Link)) {
            directories.remove(call.handle());
            files.remove(call.handle());
        }
    }

    private synchronized NfsCall.OnHandle next(Random random) {
        FileHandle directory = pick(directories, random);
        FileHandle file = pick(files, random);
        Bytes name = name(random);
        SetAttributes mode = SetAttributes.NONE.withMode(random.nextInt(010000));
        byte[] data = new byte[1 + random.nextInt(3000)];
        random.nextBytes(data);
        return switch (random.nextInt(22)) {
            case 0, 1 -> new NfsCall.Create(directory, name, CreateMode.GUARDED, mode, 0);
            case 2 -> new NfsCall.MkDir(directory, name, mode);
            case 3 ->
                random.nextBoolean()
                        ? new NfsCall.Symlink(directory, name, mode, name(random))
                        : new NfsCall.MkNod(directory, name, FileType.BLOCK, mode, random.nextInt(9), 0);
            case 4, 5 -> new NfsCall.Remove(directory, name);
            case 6 -> new NfsCall.RmDir(directory, name);
            case 7, 8 -> new NfsCall.Rename(directory, name, pick(directories, random), name(random));
            case 9 -> new NfsCall.Link(file, directory, name);
            case 10, 11, 12 ->
                new NfsCall.Write(
                        file, random.nextInt(20_000), data.length, Stability.UNSTABLE, Unpooled.wrappedBuffer(data));
            case 13 -> new NfsCall.SetAttr(file, SetAttributes.NONE.withSize(random.nextInt(20_000)), null);
            case 14 ->
                new NfsCall.SetAttr(random.nextBoolean() ? file : directory, mode.withUid(random.nextInt(9)), null);
            case 15, 16 -> new NfsCall.Read(file, random.nextInt(3000), 30_000);
            case 17 -> new NfsCall.GetAttr(random.nextBoolean() ? file : directory);
            case 18 -> new NfsCall.ReadDirPlus(directory, 0, 0, 4096, 4096);
            case 19 -> new NfsCall.Lookup(directory, Bytes.of(".."));
            default -> new NfsCall.Lookup(directory, name);
        };
    }

    /** Mostly one of the newest. */
    private static FileHandle pick(List<FileHandle> handles, Random random) {
        int among = random.nextInt(4) == 0 ? handles.size() : Math.min(handles.size(), 6);
        return handles.get(handles.size() - 1 - random.nextInt(among));
    }

    private static Bytes name(Random random) {
        return Bytes.of("n" + random.nextInt(NAMES));
    }
}
