package org.ftnfs.server.exports;

import io.netty.util.concurrent.DefaultThreadFactory;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executors;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;

/** Asks the host's resolver for many names at once, so that a silent name server costs one wait. */
final class SystemResolver implements Resolver {
    static final Resolver INSTANCE = new SystemResolver();

    private static final int THREADS = 16;

    /** The JDK passes on only the text of EAI_AGAIN. */
    private static final String NO_ANSWER = "Temporary failure";

    private final ThreadPoolExecutor workers = new ThreadPoolExecutor(
            THREADS,
            THREADS,
            1,
            TimeUnit.SECONDS,
            new LinkedBlockingQueue<>(),
            new DefaultThreadFactory("host-addresses", true));

    private SystemResolver() {
        workers.allowCoreThreadTimeOut(true);
    }

    @Override
    public Map<String, List<InetAddress>> lookUp(Set<String> names, Duration patience) {
        Map<String, List<InetAddress>> answers = new ConcurrentHashMap<>();
        List<Callable<Object>> lookups = names.stream()
                .map(name -> Executors.callable(() -> lookUp(name, answers)))
                .toList();
        try {
            workers.invokeAll(lookups, patience.toNanos(), TimeUnit.NANOSECONDS);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
        workers.purge();
        return Map.copyOf(answers);
    }

    private static void lookUp(String name, Map<String, List<InetAddress>> answers) {
        try {
            answers.put(name, List.of(InetAddress.getAllByName(name)));
        } catch (UnknownHostException e) {
            if (!String.valueOf(e.getMessage()).contains(NO_ANSWER)) {
                answers.put(name, List.of());
            }
        }
    }
}
