package org.ftnfs.server.runtime;

import io.netty.channel.EventLoop;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.apiguardian.api.API;
import org.ftnfs.protocol.Transport;
import org.ftnfs.replication.net.Callbacks;

/** The thread that owns a volume and runs its sockets. After an exception it never runs anything again. */
@SuppressWarnings("FutureReturnValueIgnored") // A task's failure reaches the handler.
@API(status = API.Status.INTERNAL)
public final class VolumeThread implements Executor {
    private BooleanSupplier serves = () -> false;
    private final EventLoop loop =
            Transport.newServingLoop("volume", () -> serves.getAsBoolean()).next();

    public VolumeThread(Consumer<Throwable> onBroken) {
        loop.execute(() -> Thread.currentThread().setUncaughtExceptionHandler((thread, fault) -> {
            onBroken.accept(fault);
            while (true) {
                LockSupport.park();
            }
        }));
    }

    public EventLoop loop() {
        return loop;
    }

    /** Call this on the thread. While the condition holds, the thread spends CPU time to answer sooner. */
    public void spinWhile(BooleanSupplier condition) {
        serves = condition;
    }

    /** Drops the task once the thread has ended. */
    @Override
    public void execute(Runnable task) {
        try {
            loop.execute(() -> Callbacks.run(task));
        } catch (RejectedExecutionException e) {
            if (!loop.isShuttingDown()) {
                throw e;
            }
        }
    }

    public <T> CompletableFuture<T> ask(Supplier<T> question) {
        CompletableFuture<T> answer = new CompletableFuture<>();
        execute(() -> answer.complete(question.get()));
        return answer;
    }

    public void after(long millis, Runnable task) {
        loop.schedule(() -> Callbacks.run(task), millis, TimeUnit.MILLISECONDS);
    }

    public void every(long millis, Runnable task) {
        loop.scheduleWithFixedDelay(() -> Callbacks.run(task), millis, millis, TimeUnit.MILLISECONDS);
    }

    /** Closes every socket, and waits a short time for that. */
    public void shutDown() {
        loop.parent().shutdownGracefully(0, 1, TimeUnit.SECONDS).awaitUninterruptibly(2, TimeUnit.SECONDS);
    }
}
