package org.ftnfs.drill;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.BooleanSupplier;
import org.ftnfs.drill.Report.Tally;
import org.ftnfs.protocol.client.NfsUrl;
import org.ftnfs.protocol.mount.MountCall;
import org.ftnfs.protocol.mount.MountProcedure;
import org.ftnfs.protocol.mount.MountResult;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.XdrException;
import org.jspecify.annotations.Nullable;

/** The drill's own clients, each with a thread and a connection. They touch nothing outside one new directory. */
final class Workload implements AutoCloseable {
    private static final int CLIENTS = 4;
    private static final int NFS_PORT = 2049;

    private final Plan plan;
    private final Timeline timeline;
    private final String directoryName =
            "ftnfs-drill-%08x".formatted(ThreadLocalRandom.current().nextInt());
    private final List<Client> clients = new ArrayList<>();
    private final FileHandle root;
    private final FileHandle directory;
    private final ServiceConnection control;
    private volatile boolean stopping;
    private volatile @Nullable Exception failure;

    Workload(NfsUrl url, Plan plan, Timeline timeline) throws IOException {
        this.plan = plan;
        this.timeline = timeline;
        InetSocketAddress service = addressOf(url);
        try (var mounter = new ServiceConnection(service, plan.patience())) {
            MountResult result = MountProcedure.MNT.decodeResult(
                    mounter.call(new MountCall(MountProcedure.MNT, Bytes.of(url.path()))));
            if (result instanceof MountResult.Failure refusal) {
                throw new IOException(
                        "cannot mount " + url + " (" + refusal.status() + "); check the path and --exports");
            }
            root = ((MountResult.Mounted) result).handle();
            directory = volumeOn(mounter, new Progress()).mkdir(root, directoryName);
        }
        control = new ServiceConnection(service, plan.patience());
        for (int i = 0; i < CLIENTS; i++) {
            clients.add(new Client(i, new ServiceConnection(service, plan.patience())));
        }
        timeline.add("writing in " + directoryName);
        clients.forEach(client -> client.thread.start());
    }

    static InetSocketAddress addressOf(NfsUrl url) throws IOException {
        return new InetSocketAddress(InetAddress.getByName(url.host()), url.nfsPort() == 0 ? NFS_PORT : url.nfsPort());
    }

    private static Volume volumeOn(ServiceConnection mount, Progress progress) {
        return new Volume(call -> {
            var result = call.procedure().decodeResult(mount.call(call));
            progress.step();
            return result;
        });
    }

    List<Progress> progress() {
        return clients.stream().map(client -> client.progress).toList();
    }

    void requireHealth() throws IOException {
        Exception cause = failure;
        if (cause != null) {
            throw new IOException("a client saw an error: " + cause.getMessage(), cause);
        }
    }

    /** Asks every client to check all its files, and gives the condition that all have. */
    BooleanSupplier audit() {
        clients.forEach(client -> client.auditDue = true);
        return () -> clients.stream().noneMatch(client -> client.auditDue);
    }

    Tally drainTally() {
        return clients.stream().map(client -> client.writer.drainTally()).reduce(Tally.NONE, Tally::plus);
    }

    /** Stops the clients and removes their directory. */
    void finish() throws IOException, InterruptedException {
        stopping = true;
        for (Client client : clients) {
            client.thread.join();
        }
        requireHealth();
        for (Client client : clients) {
            client.writer.removeAll(directory);
        }
        volumeOn(control, new Progress()).rmdir(root, directoryName);
    }

    @Override
    public void close() throws IOException {
        stopping = true;
        control.close();
        for (Client client : clients) {
            client.mount.close();
        }
    }

    private final class Client {
        private final ServiceConnection mount;
        private final Progress progress = new Progress();
        private final Writer writer;
        private final Thread thread;
        private volatile boolean auditDue;

        Client(int index, ServiceConnection mount) throws IOException {
            this.mount = mount;
            String name = "client-" + index;
            writer = new Writer(
                    volumeOn(mount, progress), mount::wasResent, timeline::add, plan.load().fileBytes, directory, name);
            thread = new Thread(() -> run(clients.get((index + 1) % CLIENTS).writer), name);
            thread.setDaemon(true);
        }

        private void run(Writer neighbour) {
            try {
                while (!stopping) {
                    writer.cycle(neighbour);
                    if (auditDue) {
                        writer.audit();
                        auditDue = false;
                    }
                    Thread.sleep(plan.load().pauseMs);
                }
            } catch (IOException | XdrException | InterruptedException e) {
                failure = e;
            }
        }
    }
}
