package org.ftnfs.bench.load;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletionService;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorCompletionService;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import org.ftnfs.protocol.nfs.NfsVersion;
import org.ftnfs.protocol.rpc.Credentials;

/** Runs clients at the same time, each on a thread and a connection of its own. */
final class ClientPool implements AutoCloseable {
    private static final Duration REPLY_TIMEOUT = Duration.ofSeconds(60);

    interface Job {
        void run(int index, Client client) throws IOException;
    }

    private final List<Client> clients = new ArrayList<>();
    private final ExecutorService threads = Executors.newCachedThreadPool(task -> {
        Thread thread = new Thread(task, "bench-client");
        thread.setDaemon(true);
        return thread;
    });

    static ClientPool connect(InetSocketAddress server, NfsVersion version, Credentials credentials, int count)
            throws IOException {
        ClientPool pool = new ClientPool();
        try {
            for (int i = 0; i < count; i++) {
                var connection = new Connection(server, credentials);
                Opens opens = version == NfsVersion.V3 ? null : new Opens(connection, version, credentials);
                pool.clients.add(new Client(connection, opens, i));
            }
            return pool;
        } catch (IOException e) {
            pool.close();
            throw e;
        }
    }

    /**
     * Runs the job for every client, and returns the sum of what they did. After a failure the pool can only be closed.
     */
    @SuppressWarnings("FutureReturnValueIgnored") // The completion service hands each future back.
    Tally run(Job job) throws IOException {
        CompletionService<Tally> ended = new ExecutorCompletionService<>(threads);
        for (int i = 0; i < clients.size(); i++) {
            int index = i;
            Client client = clients.get(index);
            ended.submit(() -> {
                client.tally = new Tally();
                job.run(index, client);
                return client.tally;
            });
        }
        try {
            return sum(ended);
        } catch (ExecutionException e) {
            if (e.getCause() instanceof IOException failure) {
                throw failure;
            }
            throw new IllegalStateException(e.getCause());
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new InterruptedIOException("the run was stopped");
        }
    }

    @Override
    public void close() throws IOException {
        threads.shutdownNow();
        for (Client client : clients) {
            client.disconnect();
        }
    }

    private Tally sum(CompletionService<Tally> ended) throws IOException, ExecutionException, InterruptedException {
        Tally total = new Tally();
        long[] waiting = new long[clients.size()];
        int running = clients.size();
        while (running > 0) {
            Arrays.setAll(waiting, index -> clients.get(index).connection.waitingCall());
            Future<Tally> next = ended.poll(REPLY_TIMEOUT.toNanos(), TimeUnit.NANOSECONDS);
            if (next != null) {
                total.add(next.get());
                running--;
            }
            for (int i = 0; next == null && i < waiting.length; i++) {
                if (waiting[i] != 0 && waiting[i] == clients.get(i).connection.waitingCall()) {
                    throw new IOException("the server has not answered a call for " + REPLY_TIMEOUT.toSeconds() + " s");
                }
            }
        }
        return total;
    }
}
