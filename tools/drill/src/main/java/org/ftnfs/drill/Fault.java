package org.ftnfs.drill;

import java.util.Arrays;
import java.util.List;
import java.util.Locale;

/** What a drill can do to a pair. */
public enum Fault {
    SWITCHOVER(Stage.LIVE),
    STOP_PRIMARY(Stage.LOOPBACK),
    ROLLING_RESTART(Stage.LOOPBACK),
    KILL_PRIMARY(Stage.LOOPBACK),
    // On the loopback a frozen or partitioned primary would keep the service port.
    FREEZE_PRIMARY(Stage.NAMESPACES),
    UNPLUG_PRIMARY(Stage.NAMESPACES),
    KILL_BACKUP(Stage.LOOPBACK),
    FREEZE_BACKUP(Stage.LOOPBACK),
    UNPLUG_BACKUP(Stage.NAMESPACES),
    KILL_WITNESS(Stage.LOOPBACK),
    REPLACE_WITNESS(Stage.LOOPBACK),
    CUT_PRIMARY_CLIENTS(Stage.NAMESPACES),
    CUT_BACKUP_CLIENTS(Stage.NAMESPACES),
    CUT_FIRST_PATH(Stage.NAMESPACES),
    CUT_LINK(Stage.NAMESPACES),
    CUT_ONE_WAY(Stage.NAMESPACES),
    FLAP_LINK(Stage.NAMESPACES),
    ISOLATE_PRIMARY(Stage.NAMESPACES),
    CUT_ALL(Stage.NAMESPACES),
    KILL_SURVIVOR(Stage.LOOPBACK),
    KILL_JOINER(Stage.LOOPBACK),
    KILL_FILLER(Stage.LOOPBACK),
    WATCH(Stage.LIVE),
    KILL_PAIR(Stage.LOOPBACK),
    STALL_DISKS(Stage.LOOPBACK),
    RESTORE_OLD_COPY(Stage.LOOPBACK);

    /** Where a drill runs. Each stage allows the faults of those before it. */
    public enum Stage {
        LIVE,
        LOOPBACK,
        NAMESPACES
    }

    private final Stage needs;

    Fault(Stage needs) {
        this.needs = needs;
    }

    public static List<Fault> possibleOn(Stage stage) {
        return Arrays.stream(values())
                .filter(fault -> fault == WATCH ? stage == Stage.LIVE : fault.needs.compareTo(stage) <= 0)
                .toList();
    }

    /** Gives the name as the command line and the report spell it. */
    public String label() {
        return name().toLowerCase(Locale.ROOT).replace('_', '-');
    }
}
