package org.ftnfs.system.harness;

import java.nio.file.Path;
import org.ftnfs.protocol.client.NfsUrl;

/** NFS-Ganesha as a reference server, for {@link Privileged} tests. Its ports are fixed, so one runs at a time. */
public record Ganesha(Daemon daemon, Path directory) {
    public static final int NFS_PORT = 12_049;
    public static final int MOUNT_PORT = 12_048;

    private static final String READY = "the reference server is up";
    private static final String SECOND = "-2";

    /** Returns once it serves two empty directories, on every address of the test's network namespace. */
    public static Ganesha start(Lab lab) {
        Path directory = lab.path("ganesha-export");
        Daemon daemon = lab.daemon(
                "ganesha",
                Product.tool("reference-server"),
                "--same-network",
                directory + ":" + directory + SECOND,
                "sh",
                "-c",
                "echo " + READY + " && exec cat");
        daemon.start();
        daemon.awaitLog(READY);
        return new Ganesha(daemon, directory);
    }

    public NfsUrl url() {
        return new NfsUrl("127.0.0.1", directory.toString(), NFS_PORT, MOUNT_PORT);
    }

    /** Another export, which shares no file with the first. */
    public NfsUrl secondUrl() {
        return new NfsUrl("127.0.0.1", directory + SECOND, NFS_PORT, MOUNT_PORT);
    }
}
