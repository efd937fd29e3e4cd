package org.ftnfs.check.runner;

import static org.ftnfs.check.client.Finding.requireEqual;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeSet;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.ftnfs.check.client.Caller;
import org.ftnfs.check.client.Finding;
import org.ftnfs.check.client.Mount;
import org.ftnfs.check.client.Refusal;
import org.ftnfs.check.client.Sandbox;
import org.ftnfs.check.model.Branch;
import org.ftnfs.check.model.Extents;
import org.ftnfs.check.model.Footprints;
import org.ftnfs.check.model.Model;
import org.ftnfs.check.model.Node;
import org.ftnfs.check.model.Permissions;
import org.ftnfs.check.model.Plan;
import org.ftnfs.check.script.Command;
import org.ftnfs.check.script.Escapes;
import org.ftnfs.check.script.Option;
import org.ftnfs.check.script.Path;
import org.ftnfs.check.script.Position;
import org.ftnfs.check.script.ScriptException;
import org.ftnfs.check.script.Sharing;
import org.ftnfs.check.script.Verb;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.Stability;
import org.jspecify.annotations.Nullable;

/**
 * Judges every reply against the model. Each arm of a {@code par} block runs on its own thread, and holds the lock
 * except while it waits for the server.
 */
final class ExactRunner implements Runner {
    private final ReentrantLock lock = new ReentrantLock();
    private final Sandbox sandbox;
    private final Consumer<Command> crash;
    private final SnapshotLog snapshots;
    private final Model model;
    private final Footprints footprints;
    private final AttributeChecker checker;
    private @Nullable Long verifier;
    /** Replies from before and after a crash can arrive in any order until the arms join. */
    private boolean verifierInDoubt;

    ExactRunner(Sandbox sandbox, Consumer<Command> crash, SnapshotLog snapshots) {
        this.sandbox = sandbox;
        this.crash = crash;
        this.snapshots = snapshots;
        model = new Model(sandbox.owner());
        footprints = new Footprints(model);
        checker = new AttributeChecker(footprints, sandbox.limits().timeDelta());
        checker.add(model.root(), sandbox.handle());
    }

    @Override
    public void run(Command command, Branch branch) {
        lock.lock();
        try {
            Plan plan = model.plan(command);
            Command rival = footprints.claim(plan, branch);
            if (rival != null) {
                throw new ScriptException(
                        command.at(),
                        "the result depends on whether " + rival.at() + " runs first; separate them, or use --racing");
            }
            if (plan.command().verb() == Verb.CRASH) {
                crash(plan, branch);
            } else if (plan.command().verb() == Verb.SNAPSHOT) {
                snapshot(plan, branch);
            } else {
                exchange(plan, branch);
            }
        } finally {
            lock.unlock();
        }
    }

    private void exchange(Plan plan, Branch branch) {
        try {
            if (plan.command().verb().isStateful()) {
                new StateExchange(this, plan).run();
            } else {
                new Exchange(this, plan, branch).run();
            }
        } catch (Refusal refusal) {
            Exchange.judge(plan, refusal);
        }
    }

    @Override
    public void joined() {
        footprints.clear();
        verifierInDoubt = false;
    }

    Model model() {
        return model;
    }

    AttributeChecker checker() {
        return checker;
    }

    Sandbox sandbox() {
        return sandbox;
    }

    Caller tester() {
        return unlocking(sandbox.mount().as(sandbox.owner()));
    }

    Caller caller(Plan plan) {
        Mount mount = sandbox.mount();
        if (!plan.command().usesOpen()) {
            return unlocking(mount.as(plan.caller()));
        }
        FileHandle file = checker.handle(plan.first().node());
        return unlocking(mount.owners().through(plan.caller(), plan.command().get(Option.OWNER), file));
    }

    private Caller unlocking(Caller caller) {
        return call -> unlocked(() -> caller.call(call));
    }

    @SuppressWarnings("LockNotBeforeTry") // The lock is given up for the wait, not taken for it.
    <T> T unlocked(Supplier<T> wait) {
        lock.unlock();
        try {
            return wait.get();
        } finally {
            lock.lock();
        }
    }

    void checkVerifier(long shown) {
        if (!verifierInDoubt) {
            verifier = Objects.requireNonNullElse(verifier, shown);
            if (verifier != shown) {
                throw new Finding("verf", "the write verifier changed, though the script ran no crash");
            }
        }
    }

    /**
     * Crashes the server, then does as a client must: it writes uncommitted data again if the verifier has changed. If
     * it has not, the server claims to have lost nothing, and later reads hold it to that.
     */
    private void crash(Plan plan, Branch branch) {
        List<Node> files = new ArrayList<>(model.uncommittedFiles());
        // A reservation might keep the tester from writing an open file again.
        for (Node open : files.stream().filter(model.opens()::isOpen).toList()) {
            tester().call(new NfsCall.Commit(checker.handle(open), 0, 0), NfsResult.Commit.class);
            files.remove(open);
        }
        Long before = verifier;
        verifier = null;
        verifierInDoubt = !branch.isMain();
        checker.crashed();
        unlocked(() -> {
            crash.accept(plan.command());
            return plan;
        });
        for (Node file : files) {
            var commit = tester().call(new NfsCall.Commit(checker.handle(file), 0, 0), NfsResult.Commit.class);
            if (before == null || before != commit.verifier()) {
                file.uncommitted().all().forEach(extent -> rewrite(file, extent));
            }
        }
        checker.crashed();
        model.apply(plan);
    }

    private void rewrite(Node file, Extents.Extent extent) {
        long offset = extent.start();
        while (offset < extent.end()) {
            int length = (int) Math.min(extent.end() - offset, sandbox.writeBytes());
            var write = Calls.write(
                    checker.handle(file),
                    offset,
                    Stability.FILE_SYNC,
                    file.data().read(offset, length));
            var reply = tester().call(write, NfsResult.Write.class);
            checkWritten(reply, length, Stability.FILE_SYNC);
            offset += reply.count();
        }
    }

    private void snapshot(Plan plan, Branch branch) {
        Path path = plan.command().path();
        Map<Path, Node> expected = plan.first().node().tree(path);
        var permissions = new Permissions(sandbox.owner());
        expected.forEach((each, node) -> {
            if (!node.isAlive() || !permissions.canInspect(node)) {
                throw new ScriptException(
                        plan.command().at(), "the snapshot cannot read " + each + " as " + sandbox.owner());
            }
        });
        Map<Path, Snapshot.Item> items =
                Snapshot.take(tester(), path, checker.handle(plan.first().node()));
        checkNames(
                expected.keySet().stream().map(Path::toString).toList(),
                items.keySet().stream().map(Path::toString).toList());
        items.forEach((each, item) -> Snapshot.at(each, () -> {
            Node node = Objects.requireNonNull(expected.get(each));
            checker.check("obj_attributes", node, item.attributes(), branch);
            requireEqual("data", Escapes.escape(node.target()), Escapes.escape(item.target()));
            long checksum = !node.isFile() || model.opens().denies(node, Sharing.READ)
                    ? 0
                    : Reads.whole(
                            tester(),
                            item,
                            node.data().all(),
                            sandbox.readBytes(),
                            (offset, data, reply) -> checkData(node, offset, data));
            snapshots.add(plan.command(), each, Snapshot.describe(item, checksum));
        }));
        model.apply(plan);
    }

    static void checkNames(List<String> expected, List<String> shown) {
        var missing = new TreeSet<>(expected);
        shown.forEach(missing::remove);
        var extra = new TreeSet<>(shown);
        expected.forEach(extra::remove);
        if (!missing.isEmpty()) {
            throw new Finding("entries", missing.first() + " is missing");
        } else if (!extra.isEmpty()) {
            throw new Finding("entries", extra.first() + " should not be there");
        }
    }

    static void checkData(Node file, long offset, byte[] data) {
        byte[] expected = file.data().read(offset, data.length);
        int index = Arrays.mismatch(expected, data);
        if (index >= 0) {
            long at = offset + index;
            String source = file.data().all().stream()
                    .filter(extent -> extent.start() <= at && at < extent.end())
                    .map(extent -> "written at " + Position.ofTag(extent.tag()))
                    .findFirst()
                    .orElse("a hole");
            throw new Finding(
                    "data",
                    "at offset %d expected 0x%02x (%s), got 0x%02x"
                            .formatted(at, expected[index], source, data[index]));
        }
    }

    static void checkWritten(NfsResult.Write reply, int length, Stability asked) {
        if (reply.count() < Math.min(1, length) || reply.count() > length) {
            throw new Finding("count", reply.count() + " of " + length + " bytes were written");
        } else if (reply.committed().compareTo(asked) < 0 && length > 0) {
            throw new Finding("committed", "asked for " + asked + ", got " + reply.committed());
        }
    }
}
