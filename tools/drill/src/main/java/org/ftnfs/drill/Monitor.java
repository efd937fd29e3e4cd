package org.ftnfs.drill;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Stream;

/** Follows one node through its admin port, and puts each change on the timeline. */
final class Monitor implements AutoCloseable {
    private static final ObjectMapper JSON = new ObjectMapper();
    private static final int POLL_MS = 50;

    record Status(String role, boolean isProtected, long epoch, boolean refuses) {
        static final Status SILENT = new Status("silent", false, 0, false);

        boolean isPrimary() {
            return role.equals("primary");
        }

        String describe() {
            String state = isProtected ? ", protected" : refuses ? ", and refuses to go on" : "";
            return epoch == 0 ? role : role + " in epoch " + epoch + state;
        }
    }

    private record Sample(Status status, long askedAtMs) {}

    private final String name;
    private final InetSocketAddress admin;
    private final AdminPorts ports;
    private final Timeline timeline;
    private volatile Sample latest = new Sample(Status.SILENT, 0);
    private volatile boolean closed;

    Monitor(String name, InetSocketAddress admin, Timeline timeline) {
        this(name, admin, AdminPorts.OPEN, timeline);
    }

    Monitor(String name, InetSocketAddress admin, AdminPorts ports, Timeline timeline) {
        this.name = name;
        this.timeline = timeline;
        this.admin = admin;
        this.ports = ports;
        Thread poller = new Thread(this::poll, "monitor " + name);
        poller.setDaemon(true);
        poller.start();
    }

    /** Gives the flags that lead a command to this node. */
    List<String> flags() {
        return Stream.concat(Stream.of("--admin=" + Site.text(admin)), ports.flags().stream())
                .toList();
    }

    Status status() {
        return latest.status;
    }

    /** Gives a silent status until the node has answered a question that was asked after the given moment. */
    Status statusSince(long momentMs) {
        Sample sample = latest;
        return sample.askedAtMs > momentMs ? sample.status : Status.SILENT;
    }

    private void poll() {
        while (!closed) {
            long askedAtMs = timeline.nowMs();
            Status status = ask();
            if (!closed && !status.equals(latest.status)) {
                timeline.add(name + " is " + status.describe());
            }
            latest = new Sample(status, askedAtMs);
            LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(POLL_MS));
        }
    }

    private Status ask() {
        try {
            JsonNode status = JSON.readTree(ports.status(admin));
            return new Status(
                    status.path("role").asText(Status.SILENT.role),
                    status.path("protected").asBoolean(),
                    status.path("epoch").asLong(),
                    status.hasNonNull("refusal"));
        } catch (IOException e) {
            return Status.SILENT;
        }
    }

    @Override
    public void close() {
        closed = true;
    }
}
