package org.ftnfs.check.runner;

import java.io.IOException;
import java.time.Duration;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.ftnfs.check.client.Finding;
import org.ftnfs.check.client.Mount;
import org.ftnfs.check.client.Sandbox;
import org.ftnfs.check.model.Model;
import org.ftnfs.check.script.Block;
import org.ftnfs.check.script.Command;
import org.ftnfs.check.script.Credential;
import org.ftnfs.check.script.Option;
import org.ftnfs.check.script.ScriptException;
import org.ftnfs.protocol.client.NfsUrl;
import org.ftnfs.protocol.nfs.NfsVersion;
import org.jspecify.annotations.Nullable;

/**
 * Runs scripts against one export, each in a fresh directory.
 *
 * @param strict whether to leave out the workarounds for faults of well-known servers
 * @param crash crashes the server, and returns when it is back or on its way back
 * @param cancelled ends a run early, with a {@link java.util.concurrent.CancellationException}
 */
public record Tester(
        NfsUrl url,
        Credential user,
        Duration timeout,
        boolean racing,
        boolean strict,
        Consumer<Command> crash,
        BooleanSupplier cancelled) {
    /**
     * How a run ended.
     *
     * @param leftover the name of the test directory, if it could not be removed
     */
    public record Outcome(
            @Nullable Failure failure,
            long calls,
            SnapshotLog snapshots,
            @Nullable String leftover) {}

    public Tester at(NfsUrl other) {
        return new Tester(other, user, timeout, racing, strict, crash, cancelled);
    }

    /** Throws {@link IOException} if the run cannot start, and {@link ScriptException} if the script is at fault. */
    public Outcome run(Block script) throws IOException {
        script.commands().filter(Command::hasOwner).findFirst().ifPresent(this::requireOpens);
        try (var mount = new Mount(url, user, timeout, strict)) {
            Sandbox sandbox = Sandbox.create(mount, user, Model.ROOT_MODE);
            var snapshots = new SnapshotLog();
            Failure failure;
            try {
                failure = interpret(script, sandbox, snapshots);
            } catch (RuntimeException e) {
                remove(sandbox);
                throw e;
            }
            if (failure != null && failure.finding().isTimeout()) {
                return new Outcome(
                        failure, mount.calls(), snapshots, sandbox.name().toString());
            }
            Failure cleanup = remove(sandbox);
            String leftover = cleanup == null ? null : sandbox.name().toString();
            return new Outcome(failure != null ? failure : cleanup, mount.calls(), snapshots, leftover);
        }
    }

    private @Nullable Failure interpret(Block script, Sandbox sandbox, SnapshotLog snapshots) {
        script.commands()
                .filter(command -> !sandbox.owner().isRoot() && Credential.ROOT.equals(user) && needsRoot(command))
                .findFirst()
                .ifPresent(command -> {
                    throw new ScriptException(command.at(), "as= and uid= need an export that does not squash root");
                });
        Consumer<Command> crashAndReconnect = command -> {
            crash.accept(command);
            sandbox.mount().reconnect();
        };
        Runner runner = racing
                ? new RacingRunner(sandbox, crashAndReconnect)
                : new ExactRunner(sandbox, crashAndReconnect, snapshots);
        return Interpreter.run(script, runner, cancelled);
    }

    private void requireOpens(Command command) {
        if (url.version() == NfsVersion.V3) {
            throw new ScriptException(command.at(), "opens and locks need version=4.1 or version=4.2 in the URL");
        } else if (racing) {
            throw new ScriptException(command.at(), "opens and locks have known results, so they cannot be in a race");
        }
    }

    private static boolean needsRoot(Command command) {
        return command.has(Option.AS) || command.has(Option.UID);
    }

    private static @Nullable Failure remove(Sandbox sandbox) {
        try {
            sandbox.remove();
            return null;
        } catch (Finding finding) {
            return new Failure(null, finding);
        }
    }
}
