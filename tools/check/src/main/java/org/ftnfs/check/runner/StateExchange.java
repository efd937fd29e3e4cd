package org.ftnfs.check.runner;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.ftnfs.check.client.Finding;
import org.ftnfs.check.client.Owners;
import org.ftnfs.check.client.Refusal;
import org.ftnfs.check.model.OpenFiles;
import org.ftnfs.check.model.Plan;
import org.ftnfs.check.script.Command;
import org.ftnfs.check.script.Credential;
import org.ftnfs.check.script.Option;
import org.ftnfs.protocol.client.HeldFile;
import org.ftnfs.protocol.client.Nfs4Exception;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs4.LockType;
import org.ftnfs.protocol.nfs4.Nfs4;
import org.ftnfs.protocol.nfs4.StateResult;
import org.ftnfs.protocol.nfs4.Status4;

/** Makes the calls of one command on an open or a lock, and judges their replies against the model. */
final class StateExchange {
    private final ExactRunner runner;
    private final Plan plan;
    private final Command command;
    private final Owners owners;
    private final int owner;

    StateExchange(ExactRunner runner, Plan plan) {
        this.runner = runner;
        this.plan = plan;
        command = plan.command();
        owners = runner.sandbox().mount().owners();
        owner = command.get(Option.OWNER);
    }

    /** A failure leaves as a {@link Refusal}, for the runner to judge. */
    void run() {
        FileHandle file =
                Calls.corrupt(command, runner.checker().handle(plan.first().node()));
        Optional<StateResult.Denied> denied = runner.unlocked(() -> call(file));
        if (denied.isPresent()) {
            if (plan.conflicts().contains(Status4.DENIED)) {
                checkHolder(denied.get());
            }
            throw new Refusal(new Nfs4Exception(command.verb().name(), Status4.DENIED));
        }
        Exchange.judge(plan, NfsStatus.OK);
        runner.model().apply(plan);
    }

    private Optional<StateResult.Denied> call(FileHandle file) {
        Credential user = plan.caller();
        HeldFile.Range range = OpenFiles.rangeOf(command);
        LockType type = command.get(Option.LOCK_TYPE) == Option.LockKind.WRITE ? LockType.WRITE : LockType.READ;
        switch (command.verb()) {
            case OPEN -> owners.open(user, owner, file, command.get(Option.ACCESS), command.get(Option.DENY));
            case DOWNGRADE -> owners.downgrade(user, owner, file, command.get(Option.ACCESS), command.get(Option.DENY));
            case CLOSE -> owners.close(user, owner, file);
            case UNLOCK -> owners.unlock(user, owner, file, range);
            case LOCK -> {
                return owners.lock(user, owner, file, range, type);
            }
            default -> {
                return owners.test(user, owner, file, range, type);
            }
        }
        return Optional.empty();
    }

    /** The lock that the server names must exist, and be in the way. It need not have joined it with its neighbours. */
    private void checkHolder(StateResult.Denied shown) {
        // NFS-Ganesha 4.3 gives a lock to the end of the file the length 0.
        boolean endless = shown.length() == Nfs4.TO_THE_END
                || (shown.length() == 0 && !runner.sandbox().mount().isStrict());
        long end = endless ? Long.MAX_VALUE : shown.offset() + shown.length();
        var range = new HeldFile.Range(shown.offset(), end < 0 ? Long.MAX_VALUE : end);
        HeldFile.Range wanted = OpenFiles.rangeOf(command);
        boolean exclusive = shown.type().isExclusive();
        String lock = "a %s lock from %d to %s"
                .formatted(
                        exclusive ? "write" : "read", range.start(), range.end() == Long.MAX_VALUE ? "the end" : end);
        if (range.start() >= wanted.end()
                || wanted.start() >= range.end()
                || !(exclusive || command.get(Option.LOCK_TYPE) == Option.LockKind.WRITE)) {
            throw new Finding("denied", lock + " is not in the way");
        }
        List<Integer> holders = runner.model().opens().of(plan.first().node()).entrySet().stream()
                .filter(open -> open.getKey() != owner && open.getValue().holds(range, exclusive))
                .map(Map.Entry::getKey)
                .toList();
        if (holders.isEmpty()) {
            throw new Finding("denied", "no other owner holds " + lock);
        } else if (holders.stream().noneMatch(holder -> owners.isNamed(holder, shown.owner()))) {
            throw new Finding("denied.owner", lock + " belongs to owner " + holders.get(0) + ", not " + shown.owner());
        }
    }
}
