package org.ftnfs.server.names;

import io.netty.util.concurrent.DefaultThreadFactory;
import java.util.concurrent.Executor;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import org.apiguardian.api.API;

/** Makes the threads that wait for a name service. */
@API(status = API.Status.INTERNAL)
public final class Workers {
    private static final int THREADS = 16;

    private Workers() {}

    /** No thread starts before it is needed. Each {@link LookupCache} bounds its own part of the queue. */
    public static Executor newPool(String name) {
        ThreadPoolExecutor pool = new ThreadPoolExecutor(
                THREADS,
                THREADS,
                1,
                TimeUnit.MINUTES,
                new LinkedBlockingQueue<>(),
                new DefaultThreadFactory(name, true));
        pool.allowCoreThreadTimeOut(true);
        return pool;
    }
}
