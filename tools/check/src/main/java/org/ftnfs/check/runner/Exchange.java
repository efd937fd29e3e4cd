package org.ftnfs.check.runner;

import static org.ftnfs.check.client.Finding.requireEqual;

import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.ftnfs.check.client.Caller;
import org.ftnfs.check.client.Finding;
import org.ftnfs.check.client.GarbageArguments;
import org.ftnfs.check.client.Listing;
import org.ftnfs.check.client.Refusal;
import org.ftnfs.check.model.Branch;
import org.ftnfs.check.model.Node;
import org.ftnfs.check.model.Pattern;
import org.ftnfs.check.model.Permissions;
import org.ftnfs.check.model.Plan;
import org.ftnfs.check.model.Target;
import org.ftnfs.check.script.Command;
import org.ftnfs.check.script.Escapes;
import org.ftnfs.check.script.Expectation;
import org.ftnfs.check.script.NewTime;
import org.ftnfs.check.script.Option;
import org.ftnfs.check.script.Path;
import org.ftnfs.check.script.Verb;
import org.ftnfs.protocol.nfs.Attributes;
import org.ftnfs.protocol.nfs.DirectoryEntry;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs.NfsTime;
import org.ftnfs.protocol.nfs.Stability;
import org.ftnfs.protocol.nfs.Wcc;
import org.ftnfs.protocol.xdr.Bytes;
import org.jspecify.annotations.Nullable;

/** Makes the calls of one command that is an NFS procedure, and judges their replies against the model. */
final class Exchange {
    private static final String NOT_THE_SCRIPT = ", which the model allows but the script does not";

    private final ExactRunner runner;
    private final AttributeChecker checker;
    private final Plan plan;
    private final Command command;
    private final Branch branch;
    private final Caller caller;
    private final Node node;
    private final FileHandle handle;

    Exchange(ExactRunner runner, Plan plan, Branch branch) {
        this.runner = runner;
        this.checker = runner.checker();
        this.plan = plan;
        this.command = plan.command();
        this.branch = branch;
        this.caller = runner.caller(plan);
        this.node = plan.first().node();
        this.handle = Calls.corrupt(command, checker.handle(node));
    }

    void run() {
        if (command.has(Option.SPOIL)) {
            // If the damaged handle were some other file's, a change must not reach it.
            NfsStatus status = caller.call(new NfsCall.GetAttr(handle)).status();
            requireAmong(plan.expectation(), status, " from GETATTR");
        }
        switch (command.verb()) {
            case READ -> read();
            case WRITE -> write();
            case READDIR, READDIRPLUS -> list();
            case SETATTR -> setattr();
            default -> single();
        }
    }

    private void setattr() {
        NfsTime ctime = null;
        if (command.has(Option.GUARD)) {
            ctime = node.isAlive() || command.usesOpen()
                    ? runner.tester().attributes(checker.handle(node)).ctime()
                    : new NfsTime(1, 0);
        }
        NfsResult result = caller.call(Calls.setattr(command, handle, ctime));
        if (succeeded(result)) {
            Wcc wcc = ((NfsResult.SetAttr) result).wcc();
            change(plan, wcc, Wcc.NONE);
            NewTime atime = command.find(Option.ATIME);
            if (atime != null && atime.instant() != null && wcc.after() != null) {
                checker.checkGivenTime(
                        "obj_wcc.after.atime",
                        Calls.time(atime.instant()),
                        wcc.after().atime());
            }
        }
    }

    private void read() {
        long start = command.get(Option.OFFSET);
        long length = command.get(Option.LENGTH);
        NfsResult last = Reads.range(
                caller, handle, start, start + length, runner.sandbox().readBytes(), (offset, data, reply) -> {
                    succeeded(reply);
                    // Servers differ on whether a read of no bytes reaches the end.
                    if (length > 0) {
                        Reads.checkEnd(node.size(), offset, data, reply);
                    }
                    ExactRunner.checkData(node, offset, data);
                    checker.check("file_attributes", node, reply.attributes(), branch);
                });
        if (succeeded(last)) {
            runner.model().apply(plan);
        }
    }

    private void write() {
        long offset = command.get(Option.OFFSET);
        long end = offset + command.get(Option.LENGTH);
        Stability asked = command.get(Option.STABLE);
        do {
            int length = (int) Math.min(end - offset, runner.sandbox().writeBytes());
            byte[] data = Pattern.bytes(command.tag(), command.tag(), offset, length);
            NfsResult result = caller.call(Calls.write(handle, offset, asked, data));
            if (!succeeded(result)) {
                return;
            }
            var reply = (NfsResult.Write) result;
            ExactRunner.checkWritten(reply, length, asked);
            runner.checkVerifier(reply.verifier());
            Command done = command.with(Option.OFFSET, offset)
                    .with(Option.LENGTH, (long) reply.count())
                    .with(Option.STABLE, reply.committed());
            change(plan.as(done), reply.wcc(), Wcc.NONE);
            offset += reply.count();
        } while (offset < end);
    }

    private void list() {
        boolean plus = command.verb() == Verb.READDIRPLUS;
        Listing listing =
                Listing.read(caller, handle, plus, command.get(Option.COUNT).intValue());
        if (!succeeded(listing.last())) {
            return;
        }
        listing.pages().forEach(page -> checker.check("dir_attributes", node, page.attributes(), branch));
        List<DirectoryEntry> entries = listing.distinctEntries();
        ExactRunner.checkNames(
                node.entries().keySet().stream().map(Escapes::escape).toList(),
                entries.stream()
                        .filter(entry -> !entry.isDotOrDotDot())
                        .map(entry -> Escapes.escape(Calls.name(entry.name())))
                        .toList());
        for (DirectoryEntry entry : entries) {
            String name = Calls.name(entry.name());
            // The parent may lie outside the model, and a command beside this one may be changing it.
            if (!name.equals("..")) {
                Node child = Objects.requireNonNull(node.find(name));
                Snapshot.at(Path.ROOT.child(name), () -> {
                    checker.checkFileId("entries.fileid", child, entry.fileId(), branch);
                    checker.check("entries.name_attributes", child, entry.attributes(), branch);
                    checkHandle("entries.name_handle", child, entry.handle());
                });
            }
        }
    }

    private void single() {
        NfsResult result;
        try {
            FileHandle lastHandle = checker.handle(plan.last().node());
            result = caller.call(Calls.single(command, handle, name(plan.first()), lastHandle, name(plan.last())));
        } catch (GarbageArguments e) {
            NfsStatus meant = plan.statusOfGarbage();
            if (meant == null) {
                throw e;
            } else if (plan.allowed().contains(meant)) {
                requireAmong(Expectation.of(command), meant, "");
            }
            return;
        }
        if (!succeeded(result)) {
            return;
        }
        if (result instanceof NfsResult.Created created) {
            created(created);
        } else if (result instanceof NfsResult.Removed removed) {
            change(plan, removed.directoryWcc(), Wcc.NONE);
        } else if (result instanceof NfsResult.Rename renamed) {
            change(plan, renamed.fromWcc(), renamed.toWcc());
        } else if (result instanceof NfsResult.Link linked) {
            change(plan, Wcc.NONE, linked.directoryWcc());
            checker.check("file_attributes", node, linked.attributes(), branch);
        } else if (result instanceof NfsResult.Commit committed) {
            runner.checkVerifier(committed.verifier());
            change(plan, committed.wcc(), Wcc.NONE);
        } else {
            checkQuery(result);
            runner.model().apply(plan);
        }
    }

    private static Bytes name(Target target) {
        return target.entryName() == null ? Bytes.EMPTY : Calls.bytes(target.name());
    }

    private void created(NfsResult.Created reply) {
        FileHandle made = runner.tester().handleOf(reply, handle, name(plan.first()));
        boolean fresh = plan.first().object() == null;
        change(plan, reply.directoryWcc(), Wcc.NONE);
        Node object = Objects.requireNonNull(plan.first().object());
        if (fresh) {
            checker.add(object, made);
        }
        // The attributes settle what the model left open, so they are needed even if the reply has none.
        Attributes attributes = reply.attributes() != null
                ? reply.attributes()
                : runner.tester().attributes(made);
        checker.check("obj_attributes", object, attributes, branch);
        checkHandle("obj", object, made);
    }

    private void checkQuery(NfsResult result) {
        Attributes attributes;
        if (result instanceof NfsResult.Lookup reply) {
            Node object = Objects.requireNonNull(plan.first().object());
            checker.check("obj_attributes", object, reply.attributes(), branch);
            checker.check("dir_attributes", node, reply.directoryAttributes(), branch);
            checkHandle("object", object, reply.handle());
            return;
        } else if (result instanceof NfsResult.Access reply) {
            checkAccess(reply.access());
            attributes = reply.attributes();
        } else if (result instanceof NfsResult.ReadLink reply) {
            requireEqual("data", Calls.bytes(node.target()), reply.target());
            attributes = reply.attributes();
        } else if (result instanceof NfsResult.FsStat reply) {
            if (Long.compareUnsigned(reply.freeBytes(), reply.totalBytes()) > 0) {
                throw new Finding("fbytes", "more space is free than there is in all");
            }
            attributes = reply.attributes();
        } else if (result instanceof NfsResult.FsInfo reply) {
            attributes = reply.attributes();
        } else if (result instanceof NfsResult.PathConf reply) {
            attributes = reply.attributes();
        } else {
            attributes = ((NfsResult.GetAttr) result).attributes();
        }
        checker.check("obj_attributes", node, attributes, branch);
    }

    private void checkAccess(int granted) {
        var permissions = new Permissions(plan.caller());
        int asked = command.get(Option.MASK).intValue();
        int least = permissions.leastAccess(node) & asked;
        int most = permissions.mostAccess(node) & asked;
        if ((granted & least) != least || (granted & ~most) != 0) {
            throw new Finding(
                    "access", "expected at least the bits " + least + " and at most " + most + ", got " + granted);
        }
    }

    /** An object may have several handles, as long as each leads to it. */
    private void checkHandle(String field, Node object, @Nullable FileHandle shown) {
        if (shown != null && !shown.equals(checker.handle(object)) && branch.isMain()) {
            checker.checkFileId(field, object, runner.tester().attributes(shown).fileId(), branch);
        }
    }

    /** Applies a change, between the checks of the wcc data of its first and last operands. */
    private void change(Plan done, Wcc firstWcc, Wcc lastWcc) {
        checkBefore(firstWcc, lastWcc);
        Map<Node, Plan.Change> changes = done.changes();
        runner.model().apply(done);
        changes.forEach((changed, change) -> checker.changed(changed, change, done.command()));
        checkAfter(firstWcc, lastWcc);
    }

    private void checkBefore(Wcc firstWcc, Wcc lastWcc) {
        checker.checkBefore(firstWccField() + ".before", node, firstWcc.before(), branch);
        checker.checkBefore(lastWccField() + ".before", plan.last().node(), lastWcc.before(), branch);
    }

    private void checkAfter(Wcc firstWcc, Wcc lastWcc) {
        checker.check(firstWccField() + ".after", node, firstWcc.after(), branch);
        checker.check(lastWccField() + ".after", plan.last().node(), lastWcc.after(), branch);
    }

    private String firstWccField() {
        return switch (command.verb()) {
            case SETATTR -> "obj_wcc";
            case WRITE, COMMIT -> "file_wcc";
            case RENAME -> "fromdir_wcc";
            default -> "dir_wcc";
        };
    }

    private String lastWccField() {
        return command.verb() == Verb.RENAME ? "todir_wcc" : "linkdir_wcc";
    }

    /** Judges the status and, for a failure, the attributes that come with it: they must show no change. */
    private boolean succeeded(NfsResult result) {
        judge(plan, result.status());
        if (!(result instanceof NfsResult.Failure failure)) {
            return true;
        }
        if (!command.has(Option.SPOIL)) {
            boolean link = command.verb() == Verb.LINK;
            Wcc firstWcc = link ? Wcc.NONE : failure.wcc();
            Wcc lastWcc = link ? failure.wcc() : failure.toWcc();
            checkBefore(firstWcc, lastWcc);
            checkAfter(firstWcc, lastWcc);
            checker.check("obj_attributes", node, failure.attributes(), branch);
        }
        return false;
    }

    static void judge(Plan plan, NfsStatus status) {
        requireAmong(plan.expectation(), status, "");
        requireAmong(Expectation.of(plan.command()), status, NOT_THE_SCRIPT);
    }

    static void judge(Plan plan, Refusal refusal) {
        refusal.requireAmong(plan.expectation(), "");
        refusal.requireAmong(Expectation.of(plan.command()), NOT_THE_SCRIPT);
    }

    private static void requireAmong(Expectation allowed, NfsStatus status, String remark) {
        if (!allowed.statuses().contains(status)) {
            throw Finding.ofStatus(allowed.toString(), status, remark);
        }
    }
}
