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
import org.ftnfs.protocol.nfs.FileHandle;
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

    Workload(NfsUrl url, Plan plan, Timeline timeline, boolean withLocks) throws IOException {
        this.plan = plan;
        this.timeline = timeline;
        InetSocketAddress service = addressOf(url);
        try (var mounter = new ServiceConnection(service, url.version(), plan.patience())) {
            root = mount(mounter, url);
            directory = mounter.volume().mkdir(root, directoryName);
        }
        control = new ServiceConnection(service, url.version(), plan.patience());
        for (int i = 0; i < CLIENTS; i++) {
            clients.add(new Client(i, new ServiceConnection(service, url.version(), plan.patience()), withLocks));
        }
        timeline.add(
                "writing in " + directoryName + " over NFSv" + url.version().label()
                        + (withLocks ? "" : ", without locks; add version=4.2 to the URL to hold locks and opens"));
        clients.forEach(client -> client.thread.start());
    }

    static InetSocketAddress addressOf(NfsUrl url) throws IOException {
        return new InetSocketAddress(InetAddress.getByName(url.host()), url.nfsPort() == 0 ? NFS_PORT : url.nfsPort());
    }

    private static FileHandle mount(ServiceConnection mounter, NfsUrl url) throws IOException {
        try {
            return mounter.mount(url.path());
        } catch (IOException e) {
            throw new LikelyCause.MountException(url, e);
        }
    }

    List<Progress> progress() {
        return clients.stream().map(client -> client.mount.progress()).toList();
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
        return clients.stream().map(Client::drainTally).reduce(Tally.NONE, Tally::plus);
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
            if (client.holder != null) {
                client.holder.removeAll(directory);
            }
        }
        control.volume().rmdir(root, directoryName);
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
        private final Writer writer;
        private final @Nullable Holder holder;
        private final Thread thread;
        private volatile boolean auditDue;
        private int stateLosses;

        Client(int index, ServiceConnection mount, boolean withLocks) throws IOException {
            this.mount = mount;
            String name = "client-" + index;
            Volume volume = mount.volume();
            writer = new Writer(volume, mount::wasResent, timeline::add, plan.load().fileBytes, directory, name);
            holder = withLocks
                    ? new Holder(volume, mount.locker(index), timeline::add, directory, "holder-" + index)
                    : null;
            thread = new Thread(() -> run(clients.get((index + 1) % CLIENTS)), name);
            thread.setDaemon(true);
        }

        private void run(Client neighbour) {
            try {
                while (!stopping) {
                    boolean audits = auditDue;
                    writer.cycle(neighbour.writer);
                    hold(neighbour.holder, audits);
                    if (audits) {
                        writer.audit();
                        auditDue = false;
                    }
                    Thread.sleep(plan.load().pauseMs);
                }
            } catch (IOException | XdrException | InterruptedException e) {
                failure = e;
            }
        }

        private void hold(@Nullable Holder neighbour, boolean audits) throws IOException {
            if (holder == null || neighbour == null) {
                return;
            }
            // A cycle replaces files of which something is known to be lost, so the audit comes first.
            if (audits) {
                holder.audit(neighbour);
            }
            holder.cycle(neighbour);
            if (stateLosses != mount.stateLosses()) {
                stateLosses = mount.stateLosses();
                timeline.add("the server had forgotten " + thread.getName() + ", which asked for its locks back");
            }
        }

        Tally drainTally() {
            return holder == null ? writer.drainTally() : writer.drainTally().plus(holder.drainTally());
        }
    }
}
