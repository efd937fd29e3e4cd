package org.ftnfs.server.control;

import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Predicate;
import org.apiguardian.api.API;
import org.ftnfs.server.admin.NodeStatus;
import org.ftnfs.server.admin.Operations;
import org.ftnfs.server.runtime.VolumeThread;
import org.ftnfs.server.volume.Volume;

/** Carries out an operator's requests on the volume's thread, and answers once they have taken effect. */
@API(status = API.Status.INTERNAL)
public final class RoleRequests implements Operations {
    private static final long POLL_MILLIS = 10;
    private static final int MAX_POLLS = 2_000;

    private final VolumeThread thread;
    private final Volume volume;

    public RoleRequests(VolumeThread thread, Volume volume) {
        this.thread = thread;
        this.volume = volume;
    }

    @Override
    public CompletableFuture<String> switchover() {
        CompletableFuture<String> result = new CompletableFuture<>();
        thread.execute(() -> afterPreparing(() -> {
            long epoch = volume.status().epoch();
            follow(volume.handOver(), status -> status.epoch() > epoch, 0, result);
        }));
        return result.thenApply(role -> {
            if (role.equals(NodeStatus.Role.PRIMARY.label())) {
                throw new IllegalStateException("the backup did not take over, so this node leads again");
            }
            return "The other node is now the primary.";
        });
    }

    @Override
    public CompletableFuture<String> promote() {
        CompletableFuture<String> result = new CompletableFuture<>();
        CompletableFuture<String> loss = new CompletableFuture<>();
        thread.execute(() -> {
            loss.complete(volume.describePromotion());
            follow(volume.promote(), status -> status.role() != NodeStatus.Role.WAITING, 0, result);
        });
        return result.thenCombine(
                loss,
                (role, text) -> "This node is now " + role + "."
                        + (role.equals(NodeStatus.Role.PRIMARY.label()) ? " " + text : ""));
    }

    /** A protected primary first has both nodes prepare, while clients are still served. */
    public void afterPreparing(Runnable handOver) {
        NodeStatus status = volume.status();
        if (status.role() == NodeStatus.Role.PRIMARY && status.isProtected()) {
            volume.prepareHandOver(handOver);
        } else {
            handOver.run();
        }
    }

    private void follow(
            Optional<String> refusal, Predicate<NodeStatus> ended, int polls, CompletableFuture<String> role) {
        NodeStatus status = volume.status();
        if (refusal.isPresent()) {
            role.completeExceptionally(new IllegalStateException(refusal.get()));
        } else if (ended.test(status)) {
            role.complete(status.role().label());
        } else if (polls == MAX_POLLS) {
            role.completeExceptionally(new IllegalStateException("it has not happened yet. " + status.detail()));
        } else {
            thread.after(POLL_MILLIS, () -> follow(refusal, ended, polls + 1, role));
        }
    }
}
