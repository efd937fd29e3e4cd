package org.ftnfs.protocol.rpc;

import java.net.InetAddress;
import java.util.ArrayDeque;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;

/** Runs the costly steps of handshakes off the server's loop. Hosts take turns, so a flood delays only its sender. */
final class HandshakeQueue {
    static final int MAX_PER_HOST = 256;

    /** After a takeover, every client of a large site shakes hands at once. */
    private static final int MAX_WAITING = 16_384;

    private final Executor worker;
    private final Map<InetAddress, Queue<Runnable>> waiting = new LinkedHashMap<>();
    private int size;

    /** The worker must run one task at a time. */
    HandshakeQueue(Executor worker) {
        this.worker = worker;
    }

    /** Throws {@link RejectedExecutionException} if too much waits already. */
    void submit(InetAddress host, Runnable step) {
        synchronized (this) {
            Queue<Runnable> own = waiting.get(host);
            if (size >= MAX_WAITING || (own != null && own.size() >= MAX_PER_HOST)) {
                throw new RejectedExecutionException("too many handshakes are waiting");
            }
            waiting.computeIfAbsent(host, unused -> new ArrayDeque<>()).add(step);
            size++;
        }
        worker.execute(() -> next().run());
    }

    private synchronized Runnable next() {
        Map.Entry<InetAddress, Queue<Runnable>> first =
                waiting.entrySet().iterator().next();
        InetAddress host = first.getKey();
        Queue<Runnable> own = first.getValue();
        Runnable step = own.remove();
        size--;
        waiting.remove(host);
        if (!own.isEmpty()) {
            waiting.put(host, own);
        }
        return step;
    }
}
