package org.ftnfs.check.script;

import java.util.EnumSet;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apiguardian.api.API;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs4.Status4;

/**
 * The statuses that a call may give.
 *
 * @param conflicts the refusals that come from opens and locks, for which NFSv3 has no status
 */
@API(status = API.Status.INTERNAL)
public record Expectation(Set<NfsStatus> statuses, Set<Status4> conflicts) {
    private static final Set<Status4> ALL_CONFLICTS =
            Set.of(Status4.DENIED, Status4.LOCKED, Status4.SHARE_DENIED, Status4.OPENMODE, Status4.FILE_OPEN);

    public static Expectation of(Command command) {
        return new Expectation(command.get(Option.EXPECT), command.get(Option.CONFLICTS));
    }

    static Expectation parse(String text) {
        if (text.equals("any")) {
            return new Expectation(Values.statuses(text), ALL_CONFLICTS);
        }
        var statuses = EnumSet.noneOf(NfsStatus.class);
        var conflicts = EnumSet.noneOf(Status4.class);
        for (String name : text.split("\\|", -1)) {
            ALL_CONFLICTS.stream()
                    .filter(conflict -> conflict.name().equals(name))
                    .findAny()
                    .ifPresentOrElse(conflicts::add, () -> statuses.addAll(Values.statuses(name)));
        }
        return new Expectation(statuses, conflicts);
    }

    public Command on(Command command) {
        Command expecting = command.with(Option.EXPECT, statuses);
        return conflicts.isEmpty() ? expecting.without(Option.CONFLICTS) : expecting.with(Option.CONFLICTS, conflicts);
    }

    @Override
    public String toString() {
        String plain = Values.formatStatuses(statuses);
        if (plain.equals("any")) {
            return plain;
        }
        return Stream.concat(Stream.of(plain), conflicts.stream().sorted().map(Status4::name))
                .filter(name -> !name.isEmpty())
                .collect(Collectors.joining("|"));
    }
}
