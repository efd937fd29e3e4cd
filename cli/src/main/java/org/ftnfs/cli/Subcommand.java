package org.ftnfs.cli;

import java.util.Locale;
import java.util.concurrent.Callable;
import picocli.CommandLine;
import picocli.CommandLine.Model.CommandSpec;

/** The subcommands, in the order of the help. Each is a picocli command whose result is the exit status. */
enum Subcommand {
    LOCAL("Run a pair and a witness on this machine"),
    SERVE("Run a single server, or one node of a pair"),
    WITNESS("Run the arbiter of one or more pairs"),
    STATUS("Show both nodes, the arbiter and whether the data is protected"),
    TOP("Show the busiest clients, users, exports and files"),
    SWITCHOVER("Hand the primary's role to the backup"),
    PROMOTE("Make a node primary without its peer"),
    ARBITER("Move a running pair to another witness or etcd"),
    UPGRADE("Enable this release's features on a running volume, for good"),
    SNAPSHOT("Take, list, compare, restore and delete snapshots of a running volume"),
    MIRROR("Show how far a mirror lags, or promote it"),
    BACKUP("Write a snapshot, or what changed since another, to a file or a pipe"),
    RESTORE("Make a new volume from backups, or check them"),
    MIGRATE("Move a tree from one NFS server to another while clients use it"),
    IMPORT("Copy a Unix tree into a new or stopped volume"),
    EXPORT("Copy a stopped volume to a Unix tree"),
    FSCK("Check a stopped volume and name its damaged files"),
    SCRUB("Check the checksums of a running pair, compare its nodes and repair damage"),
    LOCKS("List the locks, or clear those of a dead client"),
    QUOTA("Limit the bytes and files of users, groups and directories, or show their use"),
    CHECK("Test any NFSv3 server against a model"),
    BENCH("Measure the speed of any NFSv3 server"),
    TEE("Verify any NFS server against a reference, on live traffic"),
    REDIRECT("Hold clients' connections and follow the primary, where no address can move"),
    DRILL("Cause faults in a pair and check that no acknowledged change is lost"),
    DOCTOR("Check a node's configuration against this machine"),
    PASSWORD("Print the password for the page and the metrics of an --admin-private node"),
    MANUAL("Print the man page"),
    COMPLETION("Print the completion script for bash and zsh");

    private final String summary;

    Subcommand(String summary) {
        this.summary = summary;
    }

    /** Puts all subcommands under one root, which only the man page and the completion script need. */
    static CommandLine tree() {
        CommandLine root = new CommandLine(CommandSpec.create().name("ftnfs"));
        for (Subcommand subcommand : values()) {
            CommandLine commandLine = Invocation.commandLineOf(subcommand.create());
            commandLine.getCommandSpec().usageMessage().header(subcommand.summary() + ".");
            root.addSubcommand(subcommand.label(), commandLine);
        }
        return root;
    }

    String label() {
        return name().toLowerCase(Locale.ROOT);
    }

    String summary() {
        return summary;
    }

    /** Loads only the chosen command's classes, and so only its libraries. */
    Callable<Integer> create() {
        return switch (this) {
            case LOCAL -> new LocalCommand();
            case SERVE -> new ServeCommand();
            case WITNESS -> new WitnessCommand();
            case PASSWORD -> new PasswordCommand();
            case STATUS -> new StatusCommand();
            case TOP -> new TopCommand();
            case SWITCHOVER -> new SwitchoverCommand();
            case PROMOTE -> new PromoteCommand();
            case ARBITER -> new ArbiterCommand();
            case UPGRADE -> new UpgradeCommand();
            case SNAPSHOT -> new SnapshotCommand();
            case MIRROR -> new MirrorCommand();
            case BACKUP -> new BackupCommand();
            case RESTORE -> new RestoreCommand();
            case MIGRATE -> new MigrateCommand();
            case IMPORT -> new OfflineCommand.ImportCommand();
            case EXPORT -> new OfflineCommand.ExportCommand();
            case FSCK -> new OfflineCommand.FsckCommand();
            case SCRUB -> new ScrubCommand();
            case LOCKS -> new LocksCommand();
            case QUOTA -> new QuotaCommand();
            case CHECK -> new CheckCommand();
            case BENCH -> new BenchCommand();
            case TEE -> new TeeCommand();
            case REDIRECT -> new RedirectCommand();
            case DRILL -> new DrillCommand();
            case DOCTOR -> new DoctorCommand();
            case MANUAL -> new ManualCommand();
            case COMPLETION -> new CompletionCommand();
        };
    }
}
