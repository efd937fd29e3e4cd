package org.ftnfs.drill;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.io.InputStream;
import java.net.HttpURLConnection;
import java.net.InetSocketAddress;
import java.net.Proxy;
import java.net.URI;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;

/** Follows one node through its admin port, and puts each change on the timeline. */
final class Monitor implements AutoCloseable {
    private static final ObjectMapper JSON = new ObjectMapper();
    private static final int POLL_MS = 50;
    private static final int TIMEOUT_MS = 500;
    private static final int MAX_BODY_BYTES = 64 << 10;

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
    private final String address;
    private final Timeline timeline;
    private volatile Sample latest = new Sample(Status.SILENT, 0);
    private volatile boolean closed;

    Monitor(String name, InetSocketAddress admin, Timeline timeline) {
        this.name = name;
        this.timeline = timeline;
        address = Site.text(admin);
        Thread poller = new Thread(this::poll, "monitor " + name);
        poller.setDaemon(true);
        poller.start();
    }

    String address() {
        return address;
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
            var connection = (HttpURLConnection)
                    URI.create("http://" + address + "/status").toURL().openConnection(Proxy.NO_PROXY);
            connection.setInstanceFollowRedirects(false);
            connection.setConnectTimeout(TIMEOUT_MS);
            connection.setReadTimeout(TIMEOUT_MS);
            try (InputStream in = connection.getInputStream()) {
                JsonNode status = JSON.readTree(in.readNBytes(MAX_BODY_BYTES));
                return new Status(
                        status.path("role").asText(Status.SILENT.role),
                        status.path("protected").asBoolean(),
                        status.path("epoch").asLong(),
                        status.hasNonNull("refusal"));
            } finally {
                connection.disconnect();
            }
        } catch (IOException e) {
            return Status.SILENT;
        }
    }

    @Override
    public void close() {
        closed = true;
    }
}
