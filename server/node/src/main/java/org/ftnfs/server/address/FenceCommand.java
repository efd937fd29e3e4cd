package org.ftnfs.server.address;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.time.Duration;
import org.ftnfs.replication.net.PartnerNames;
import org.ftnfs.replication.witness.PeerArbiter;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The operator's shell command that switches the other node off. */
public record FenceCommand(String command, String volume, InetSocketAddress peer) implements PeerArbiter.Fence {
    private static final Logger LOG = LoggerFactory.getLogger(FenceCommand.class);
    private static final Duration DEADLINE = Duration.ofSeconds(60);
    private static final Duration PAUSE_AFTER_FAILURE = Duration.ofSeconds(1);

    @Override
    public void isolatePeer() throws IOException, InterruptedException {
        ProcessBuilder shell = new ProcessBuilder("/bin/sh", "-c", command).inheritIO();
        shell.environment().put("FTNFS_VOLUME", volume);
        InetSocketAddress now = PartnerNames.current(peer);
        shell.environment()
                .put(
                        "FTNFS_PEER",
                        now.isUnresolved()
                                ? now.getHostString()
                                : now.getAddress().getHostAddress());
        try {
            Programs.run(shell, DEADLINE);
            LOG.warn("Fenced the other node");
        } catch (IOException e) {
            String complaint = "--fence-command failed (" + e.getMessage() + ")";
            LOG.error("{}; this node cannot go on alone. Trying again", complaint);
            Thread.sleep(PAUSE_AFTER_FAILURE.toMillis());
            throw new IOException(complaint, e);
        }
    }
}
