package org.ftnfs.drill;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import org.ftnfs.drill.Monitor.Status;
import org.ftnfs.drill.lab.Shell;

/** Waits for things to happen to a pair and its clients, and gives up as soon as one of them fails. */
final class Observer implements AutoCloseable {
    private static final int POLL_MS = 5;

    interface HealthCheck {
        void run() throws IOException;
    }

    private final Plan plan;
    private final Timeline timeline;
    private final List<Monitor> nodes;
    private final List<HealthCheck> checks = new ArrayList<>();
    private final List<Progress> clients = new ArrayList<>();

    Observer(Plan plan, Timeline timeline, List<Monitor> nodes) {
        this.plan = plan;
        this.timeline = timeline;
        this.nodes = nodes;
    }

    void follow(HealthCheck check, List<Progress> progress) {
        checks.add(check);
        clients.addAll(progress);
    }

    void note(String event) {
        timeline.add(event);
    }

    void await(String what, BooleanSupplier condition) throws IOException, InterruptedException {
        long deadlineMs = timeline.nowMs() + plan.patience().toMillis();
        while (!condition.getAsBoolean()) {
            for (HealthCheck check : checks) {
                check.run();
            }
            if (timeline.nowMs() > deadlineMs) {
                throw new IOException("waited " + plan.patience().toSeconds() + " s in vain for " + what);
            }
            Thread.sleep(POLL_MS);
        }
    }

    /** Gives the condition that every client has made a whole cycle of calls, all begun after this moment. */
    BooleanSupplier service() {
        long[] before = clients.stream().mapToLong(Progress::steps).toArray();
        return () -> {
            boolean served = true;
            for (int i = 0; i < before.length; i++) {
                served &= clients.get(i).steps() > before[i] + Writer.CALLS_PER_CYCLE + Holder.CALLS_PER_CYCLE;
            }
            return served;
        };
    }

    void awaitService() throws IOException, InterruptedException {
        await("the clients to be served", service());
    }

    /** Waits until no client has had an answer for this long. */
    void awaitSilence(String what, long silenceMs) throws IOException, InterruptedException {
        await(what, () -> clients.stream().allMatch(client -> client.silenceMs() >= silenceMs));
    }

    /** Gives the nodes' answers to questions that were asked after this call. */
    Supplier<List<Status>> statusesFromNow() {
        long sinceMs = timeline.nowMs();
        return () -> nodes.stream().map(node -> node.statusSince(sinceMs)).toList();
    }

    /** Waits until all nodes, asked anew, agree that the pair is whole. */
    void awaitProtection() throws IOException, InterruptedException {
        Supplier<List<Status>> fresh = statusesFromNow();
        await("the admin ports to show a protected pair", () -> {
            List<Status> seen = fresh.get();
            return seen.stream()
                    .allMatch(status -> status.isProtected()
                            && status.epoch() == seen.get(0).epoch());
        });
    }

    List<Status> statuses() {
        return nodes.stream().map(Monitor::status).toList();
    }

    /** Gives the index of the primary among the nodes. */
    int primary() throws IOException {
        for (int i = 0; i < nodes.size(); i++) {
            if (nodes.get(i).status().isPrimary()) {
                return i;
            }
        }
        throw new IOException("no --admin is the primary's; add that one");
    }

    void switchOver(Path secretFile) throws IOException, InterruptedException {
        List<String> command =
                new ArrayList<>(List.of(plan.launcher().toString(), "switchover", "--secret-file=" + secretFile));
        command.addAll(nodes.get(primary()).flags());
        note("asking for a switchover");
        Shell.run(command);
        awaitService();
    }

    /** Waits while the operator causes a fault, and until the clients have got over it. */
    void watch() throws IOException, InterruptedException {
        long epoch = nodes.get(0).status().epoch();
        note("cause the fault now");
        await("a change of roles", () -> statuses().stream().anyMatch(status -> status.epoch() > epoch));
        awaitService();
        note("the clients are served; mend the fault now");
    }

    @Override
    public void close() {
        nodes.forEach(Monitor::close);
    }
}
