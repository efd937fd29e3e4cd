package org.ftnfs.drill;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.ftnfs.protocol.client.NfsUrl;
import org.jspecify.annotations.Nullable;

/** Plays a plan's faults one after another, each on a protected pair under load, and records what the clients saw. */
final class Rounds {
    /** A node that comes back may still do harm for a moment, so the measurement goes on. */
    private static final int AFTERMATH_MS = 300;

    interface FaultInjector {
        /** Returns when the fault is over. */
        void play(Fault fault) throws IOException, InterruptedException;
    }

    private final Plan plan;
    private final Timeline timeline;
    private final Observer observer;
    private final FaultInjector injector;
    private final List<Report.Round> played = new ArrayList<>();

    Rounds(Plan plan, Timeline timeline, Observer observer, FaultInjector injector) {
        this.plan = plan;
        this.timeline = timeline;
        this.observer = observer;
        this.injector = injector;
    }

    Report run(NfsUrl url, boolean withLocks) throws InterruptedException {
        try {
            observer.awaitProtection();
            try (var workload = new Workload(url, plan, timeline, withLocks);
                    var client = plan.client() == null
                            ? null
                            : new ClientCommand(plan.client(), Workload.addressOf(url), url.version())) {
                playAll(workload, client);
            }
            return new Report(List.copyOf(played), null);
        } catch (IOException e) {
            return new Report(List.copyOf(played), LikelyCause.explain(e));
        }
    }

    private void playAll(Workload workload, @Nullable ClientCommand client) throws IOException, InterruptedException {
        observer.follow(workload::requireHealth, workload.progress());
        if (client != null) {
            observer.follow(client::requireHealth, List.of(client.progress()));
        }
        for (Fault fault : plan.faults()) {
            play(fault, workload, client == null ? null : client.progress());
        }
        if (client != null) {
            client.finish(plan.patience());
        }
        // After a finding, the files are evidence.
        if (new Report(played, null).passed()) {
            workload.finish();
        }
    }

    private void play(Fault fault, Workload workload, @Nullable Progress client)
            throws IOException, InterruptedException {
        observer.awaitService();
        observer.awaitProtection();
        workload.progress().forEach(Progress::forgetStalls);
        if (client != null) {
            client.forgetStalls();
        }
        timeline.add("--- " + fault.label());
        Long protectedAfterMs = null;
        try {
            injector.play(fault);
            long mendedAtMs = timeline.nowMs();
            observer.awaitProtection();
            protectedAfterMs = timeline.nowMs() - mendedAtMs;
            Thread.sleep(AFTERMATH_MS);
            observer.awaitService();
            observer.await("the clients to check their files", workload.audit());
        } finally {
            long stallMs = workload.progress().stream()
                    .mapToLong(Progress::longestStallMs)
                    .max()
                    .orElseThrow();
            Long clientStallMs = client == null ? null : client.longestStallMs();
            played.add(new Report.Round(
                    fault, stallMs, clientStallMs, protectedAfterMs, workload.drainTally(), timeline.drain()));
        }
    }
}
