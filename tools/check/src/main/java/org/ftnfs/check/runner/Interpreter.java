package org.ftnfs.check.runner;

import java.util.Arrays;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.BooleanSupplier;
import org.ftnfs.check.client.Finding;
import org.ftnfs.check.model.Branch;
import org.ftnfs.check.script.Block;
import org.ftnfs.check.script.Command;
import org.ftnfs.check.script.Statement;
import org.jspecify.annotations.Nullable;

/** Walks the blocks of a script, and stops all arms at the first failure. */
final class Interpreter {
    private final Runner runner;
    private final BooleanSupplier cancelled;
    /** The parser bounds how many arms run at once. */
    private final ExecutorService threads = Executors.newCachedThreadPool();

    private final AtomicReference<@Nullable Failure> failure = new AtomicReference<>();
    private volatile boolean stopped;

    private Interpreter(Runner runner, BooleanSupplier cancelled) {
        this.runner = runner;
        this.cancelled = cancelled;
    }

    static @Nullable Failure run(Block script, Runner runner, BooleanSupplier cancelled) {
        var interpreter = new Interpreter(runner, cancelled);
        try {
            interpreter.run(script, Branch.MAIN);
        } finally {
            interpreter.threads.shutdown();
        }
        return interpreter.failure.get();
    }

    private void run(Statement statement, Branch branch) {
        if (cancelled.getAsBoolean()) {
            throw new CancellationException();
        } else if (stopped) {
            return;
        }
        if (statement instanceof Command command) {
            runCommand(command, branch);
        } else if (statement instanceof Block block && block.parallel()) {
            runArms(block, branch);
        } else {
            ((Block) statement).body().forEach(inner -> run(inner, branch));
        }
    }

    private void runCommand(Command command, Branch branch) {
        try {
            runner.run(command, branch);
        } catch (Finding finding) {
            failure.compareAndSet(null, new Failure(command, finding));
            stopped = true;
        } catch (RuntimeException e) {
            stopped = true;
            throw e;
        }
    }

    private void runArms(Block block, Branch branch) {
        var identity = new Object();
        var arms = new CompletableFuture<?>[block.body().size()];
        Arrays.setAll(
                arms,
                index -> CompletableFuture.runAsync(
                        () -> run(block.body().get(index), branch.fork(identity, index)), threads));
        try {
            CompletableFuture.allOf(arms).join();
        } catch (CompletionException e) {
            throw e.getCause() instanceof RuntimeException cause ? cause : e;
        }
        if (branch.isMain()) {
            runner.joined();
        }
    }
}
