package org.ftnfs.system.harness;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;

/** Clients that create, write, rename and remove without pause, and remember what was acknowledged. */
public final class Workload implements AutoCloseable {
    private static final int CLIENTS = 4;
    private static final int CHANGES_PER_ROUND = 100;

    private final List<WorkloadClient> clients = new ArrayList<>();

    private Workload() {}

    /** Returns once every client has made some changes. */
    public static Workload start(Lab lab, Service service) throws IOException {
        Workload workload = lab.closing(new Workload());
        for (int i = 0; i < CLIENTS; i++) {
            workload.clients.add(new WorkloadClient(service.mount(), i));
        }
        workload.resume();
        return workload;
    }

    /** Returns once every client has made some changes. */
    public void resume() {
        clients.forEach(WorkloadClient::start);
        awaitProgress();
    }

    /** Waits for more acknowledged changes from every client. Fails if one got an error. */
    public void awaitProgress() {
        for (WorkloadClient client : clients) {
            long goal = client.acknowledged() + CHANGES_PER_ROUND;
            Wait.forThe("progress of the clients").until(() -> client.acknowledged() >= goal);
        }
    }

    /** Lets each client finish its call, and stops. */
    public void pause() {
        clients.forEach(WorkloadClient::askToPause);
        clients.forEach(WorkloadClient::awaitPause);
    }

    /** Stops the clients without waiting for replies, so that they resend nothing. */
    public void abandon() {
        clients.forEach(WorkloadClient::abandon);
    }

    /** The longest wait for a reply since this was last asked. */
    public Duration takeLongestStall() {
        return Duration.ofNanos(clients.stream()
                .mapToLong(WorkloadClient::takeLongestStallNs)
                .max()
                .orElseThrow());
    }

    /** For each client, the number of changes acknowledged so far. */
    public List<Long> acknowledged() {
        return clients.stream().map(WorkloadClient::acknowledged).toList();
    }

    /** Pauses, and asserts that the volume holds exactly what was acknowledged, under the same handles. */
    public void verify() throws IOException {
        pause();
        for (WorkloadClient client : clients) {
            client.verify();
        }
    }

    /** Asserts that each client's directory is as it once was, after at least these numbers of changes. */
    public void verifyStateSince(List<Long> earliest) throws IOException {
        for (int i = 0; i < CLIENTS; i++) {
            assertThat(clients.get(i).changesThatSurvived()).isGreaterThanOrEqualTo(earliest.get(i));
        }
    }

    @Override
    public void close() {
        clients.forEach(WorkloadClient::close);
    }
}
